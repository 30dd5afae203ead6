// Jest runs tests in a realm of its own, whose classes are not those of what Node hands to it.

const tagOf = (value: unknown): string => Object.prototype.toString.call(value);

export function isBytes(value: unknown): value is Uint8Array {
  return (
    ArrayBuffer.isView(value) &&
    (value instanceof Uint8Array || tagOf(value) === '[object Uint8Array]')
  );
}

export function isError(value: unknown): value is Error {
  return value instanceof Error || tagOf(value) === '[object Error]';
}

export function isPromise(value: unknown): value is Promise<unknown> {
  const { then, catch: handle } = (value ?? {}) as Record<string, unknown>;
  return typeof then === 'function' && typeof handle === 'function';
}
