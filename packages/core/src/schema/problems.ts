import { CanloomError, printable } from '@canloom/codecs';

const MOST_PROBLEMS_SHOWN = 10;

export type KeyPath = readonly PropertyKey[];

export interface Problem {
  readonly path: KeyPath;
  readonly message: string;
}

/** Where in a file a key stands, such as `net.yaml:12`. */
export type Locate = (path: KeyPath) => string;

export function configError(problems: readonly Problem[], locate?: Locate): CanloomError {
  const lines = problems.slice(0, MOST_PROBLEMS_SHOWN).map(({ path, message }) => {
    const place = locate ? `${locate(path)}: ` : '';
    return printable(`${place}${formatPath(path)}: ${message}`);
  });
  if (problems.length > lines.length) lines.push(`and ${problems.length - lines.length} more`);
  return new CanloomError('invalid-config', lines.join('\n'));
}

export function keyError(path: KeyPath, message: string): CanloomError {
  return configError([{ path, message }]);
}

function formatPath(path: KeyPath): string {
  const parts = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`));
  return parts.join('').slice(1) || 'the config';
}

/** An issue of any Standard Schema. Zod's about unknown keys lists them, and gives a problem for each. */
interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
  readonly code?: string;
  readonly keys?: readonly string[];
}

export function toProblems(
  { message, path = [], code, keys = [] }: Issue,
  above: KeyPath = [],
): Problem[] {
  const place = [...above, ...path.map((part) => (typeof part === 'object' ? part.key : part))];
  const places = code === 'unrecognized_keys' ? keys.map((key) => [...place, key]) : [place];
  return places.map((each) => ({ path: each, message }));
}
