import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** A file or folder of this package. This module lies one folder down, in the source and in the build. */
export const inPackage = (path: string): string =>
  fileURLToPath(new URL(`../${path}`, import.meta.url));

/** The C and JavaScript in these folders of the package, by path, a byte to a character. */
export function readOwnFiles(...folders: string[]): Record<string, string> {
  const paths = folders.flatMap((folder) =>
    readdirSync(inPackage(folder)).map((name) => `${folder}/${name}`),
  );
  return Object.fromEntries(
    paths
      .filter((path) => /\.(?:c|h|js)$/.test(path))
      .map((path) => [path, readFileSync(inPackage(path), 'latin1')]),
  );
}
