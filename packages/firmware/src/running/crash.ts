import { CanloomError, formatDuration, messageOf, printable } from '@canloom/codecs';
import type { Image } from '../image/image.js';
import { STACK_BYTES } from '../image/layout.js';
import { MAINS } from '../image/linkage.js';

const MOST_CALLERS = 3;
export const STACK_OVERFLOW = `the stack of ${STACK_BYTES / 1024} KiB overflowed`;

/** What V8 says of a trap, and what that means in C. */
const TRAPS: readonly (readonly [RegExp, string])[] = [
  [/(?:divide|remainder) by zero/, 'division by zero'],
  [/divide result unrepresentable/, 'a division overflowed'],
  [/call stack size/, STACK_OVERFLOW],
  [
    /signature mismatch|null function|table index/,
    'a call through a null function pointer, or one of another type',
  ],
  [/unreachable/, 'a trap, or code that was taken to be unreachable'],
];

/** The firmware did something that ends it. Thrown through its stack, which so tells where. */
export class Fault extends Error {}

/** The firmware called `exit`. */
export class Exit extends Error {
  constructor(readonly status: number) {
    super(`exit(${status})`);
  }
}

interface Place {
  readonly name: string;
  /** Undefined in libc and the runtime. */
  readonly line: string | undefined;
}

/** One line with the cause, the C function, its file and line, its callers, and the time. */
export function describeCrash(
  thrown: unknown,
  image: Image,
  node: string,
  nowNs: number,
): CanloomError {
  const places = placesOf(thrown, image);
  const [first, ...callers] = places
    .filter(({ line }) => line !== undefined)
    .map(({ name, line }) => `${name}() at ${line!}`);
  const from = [...new Set(callers)].filter((place) => place !== first).slice(0, MOST_CALLERS);
  const where = first === undefined ? '' : ` in ${[first, ...from].join(', called from ')}`;
  const message = `the firmware of ${node} failed at ${formatDuration(nowNs)}${where}: ${causeOf(thrown, places[0])}`;
  return new CanloomError('app-failed', printable(message), { cause: thrown });
}

function causeOf(thrown: unknown, innermost: Place | undefined): string {
  const said = messageOf(thrown);
  if (thrown instanceof Fault || thrown instanceof Exit) return said;
  // The firmware's own accesses are all checked before they are made, but for those that set up a frame.
  if (said.includes('memory access out of bounds'))
    return innermost?.line
      ? STACK_OVERFLOW
      : `${innermost?.name ?? 'libc'}() was given a pointer outside the memory`;
  return TRAPS.find(([pattern]) => pattern.test(said))?.[1] ?? said;
}

/** From the innermost outwards. A test runner's own way of writing stacks would lose the offsets. */
function placesOf(thrown: unknown, image: Image): Place[] {
  const usual = Object.getOwnPropertyDescriptor(Error, 'prepareStackTrace');
  let sites: NodeJS.CallSite[] = [];
  Error.prepareStackTrace = (error, found) => {
    sites = found;
    return String(error);
  };
  Reflect.get(thrown as Error, 'stack');
  if (usual) Object.defineProperty(Error, 'prepareStackTrace', usual);
  else Reflect.deleteProperty(Error, 'prepareStackTrace');
  return sites
    .filter((site) => site.getFileName()?.startsWith('wasm:'))
    .map((site) => {
      const name = site.getFunctionName()?.replace(/^\$?(?:__wrap_)?|\(.*/g, '') ?? '?';
      return {
        name: MAINS.includes(name) ? 'main' : name,
        line: image.lineAt(site.getColumnNumber()! - 1),
      };
    });
}
