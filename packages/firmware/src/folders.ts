import { fileURLToPath } from 'node:url';

/** A file or folder of this package. This module lies one folder down, in the source and in the build. */
export const inPackage = (path: string): string =>
  fileURLToPath(new URL(`../${path}`, import.meta.url));
