/** Keeps what `make` gave for the latest few keys. */
export function recentlyUsed<Value>(
  most: number,
  make: (key: number) => Value,
): (key: number) => Value {
  const kept = new Map<number, Value>();
  return (key) => {
    const value = kept.get(key) ?? make(key);
    kept.delete(key);
    kept.set(key, value);
    if (kept.size > most) kept.delete(kept.keys().next().value!);
    return value;
  };
}
