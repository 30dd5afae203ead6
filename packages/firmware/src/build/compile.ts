import { readOwnFiles } from '../folders.js';
import {
  BUDGET_ADDRESS,
  MEMORY_BYTES,
  SHADOW_START,
  STACK_END,
  STACK_START,
} from '../image/layout.js';
import { HOST_FUNCTIONS, MAINS } from '../image/linkage.js';
import { type Compiled, type Files, runClang } from './clang.js';
import type { Project } from './sources.js';
import type { Toolchain } from './toolchain.js';

/** Where the compiler finds its copies of the project's files, and of ours. */
export const PROJECT_FOLDER = 'canloom-project/';
export const OWN_FOLDER = 'canloom-own/';

const prefixed = (prefix: string, flags: string): string[] =>
  flags.split(' ').flatMap((flag) => [prefix, flag]);

const COMMON_FLAGS = [
  ...['-isystem', `${OWN_FOLDER}include`],
  // As the chip's compiler has them.
  ...['-fshort-enums', '-funsigned-char', '-fno-exceptions'],
];

const RUNTIME_FLAGS = [
  ...['-O2', '-c', `${OWN_FOLDER}runtime/runtime.c`],
  ...['malloc', 'strlen', 'strchr'].map((name) => `-fno-builtin-${name}`),
  ...Object.entries({ BUDGET_ADDRESS, MEMORY_BYTES, SHADOW_START, STACK_END }).map(
    ([name, value]) => `-D${name}=${value}u`,
  ),
];

const FIRMWARE_FLAGS = [
  // Unoptimised, so that every fault is where its source says, and none is folded away.
  ...['-O0', '-gdwarf-4', '-fdebug-compilation-dir=/', '-fvisibility=default', '-DCANLOOM=1'],
  `-fmacro-prefix-map=${PROJECT_FOLDER}=`,
  // These go past the driver, which would look for the sanitizers' own libraries.
  ...prefixed(
    '-Xclang',
    '-fsanitize-coverage-type=3 -fsanitize-coverage-trace-pc -fsanitize-coverage-no-prune',
  ),
  ...prefixed(
    '-Xclang',
    '-fsanitize=address,array-bounds -fsanitize-address-use-after-return=never',
  ),
  ...prefixed(
    '-mllvm',
    `-asan-mapping-offset=${SHADOW_START} -asan-instrumentation-with-call-threshold=0`,
  ),
  ...prefixed('-mllvm', '-asan-guard-against-version-mismatch=0 -asan-stack-dynamic-alloca=0'),
];

/** A guard behind each entry of a section would break a walk from its `__start_` to its `__stop_`. */
const UNGUARDED_SECTIONS = ['section', '__section__'].map(
  (name) => `-D${name}(name)=${name}(name),no_sanitize("address")`,
);

const WRAPPED = ['malloc', 'free', 'calloc', 'realloc'];

/** Between two of the project's files. The linker only warns, and makes the call a trap. */
const MISMATCH =
  /warning: function signature mismatch: (.*)((?:\n>>> (?!.*(?:runtime\.o|\.a\(.*\))$).*){2})/gm;

const LINKER_FLAGS = [
  '-mexec-model=reactor',
  ...prefixed(
    '-Xlinker',
    `--stack-first -z stack-size=${STACK_START} --initial-memory=${MEMORY_BYTES} --max-memory=${MEMORY_BYTES}`,
  ),
  ...prefixed('-Xlinker', '--export-dynamic --export-table --allow-undefined-file=imports.txt'),
  ...[...MAINS, 'canloom_rx_frame'].map((name) => `-Wl,--export-if-defined=${name}`),
  '-Wl,--export=fflush',
  ...WRAPPED.map((name) => `-Wl,--wrap=${name}`),
];

export async function compile(
  project: Project,
  toolchain: Toolchain,
  folder: string,
): Promise<Compiled> {
  const staged = (prefix: string, texts: Project['files']): Files =>
    Object.fromEntries(
      Object.entries(texts).map(([path, text]) => [prefix + path, Buffer.from(text, 'latin1')]),
    );
  const files = {
    ...staged(PROJECT_FOLDER, project.files),
    ...staged(OWN_FOLDER, readOwnFiles('include', 'runtime')),
    'imports.txt': Buffer.from(HOST_FUNCTIONS.join('\n')),
  };
  const runtime = await runClang(toolchain, folder, [...COMMON_FLAGS, ...RUNTIME_FLAGS], files);
  if (runtime.output === undefined) return runtime;
  const args = [
    ...COMMON_FLAGS,
    ...FIRMWARE_FLAGS,
    ...project.include.map((path) => `-I${PROJECT_FOLDER}${path}`),
    ...project.defines.map((define) => `-D${define}`),
    ...(Object.values(project.files).some((text) => /\b__start_/.test(text))
      ? UNGUARDED_SECTIONS
      : []),
    ...project.forced.flatMap((path) => ['-include', PROJECT_FOLDER + path]),
    ...project.flags,
    ...project.sources.map((path) => PROJECT_FOLDER + path),
    'runtime.o',
    ...LINKER_FLAGS,
    ...(project.sources.every((path) => path.endsWith('.c')) ? [] : ['-lc++', '-lc++abi']),
  ];
  const linked = await runClang(toolchain, folder, args, { ...files, 'runtime.o': runtime.output });
  const messages = linked.messages.replace(
    MISMATCH,
    'error: the files disagree on the prototype of $1$2',
  );
  return messages === linked.messages ? linked : { output: undefined, messages };
}
