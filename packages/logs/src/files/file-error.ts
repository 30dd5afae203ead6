import { CanloomError, messageOf, printable, withoutCredentials } from '@canloom/codecs';

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'a part of its path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file has reached its size limit',
};

/** Undefined for an error that is not one of the usual. */
export function describeFileError(error: unknown): string | undefined {
  const { code = '' } = error as NodeJS.ErrnoException;
  return CAUSES[code] && `${CAUSES[code]} (${code})`;
}

/** `action` completes "cannot ...", as in `read` or `record to`. */
export function fileError(action: string, path: string, error: unknown): CanloomError {
  if (error instanceof CanloomError) return error;
  const cause = describeFileError(error) ?? messageOf(error);
  // The system's error repeats the path, which may be a mistyped URL with its password.
  const options = withoutCredentials(path) === path ? { cause: error } : {};
  return new CanloomError('file', printable(`cannot ${action} ${path}: ${cause}`), options);
}
