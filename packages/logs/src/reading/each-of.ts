const NONE: readonly never[] = [];

/** What `yield*` of each batch would give, at a quarter of its cost for an item. */
export function eachOf<Item>(
  batches: AsyncGenerator<readonly Item[], void>,
): AsyncGenerator<Item, undefined> {
  let batch: readonly Item[] = NONE;
  let index = 0;
  /** Steps that have to wait are taken one at a time, in the order in which they were asked for. */
  let waiting = 0;
  let latest: Promise<unknown> = Promise.resolve();

  function inTurn(
    step: () => Promise<IteratorResult<Item, undefined>>,
  ): Promise<IteratorResult<Item, undefined>> {
    waiting++;
    const result = latest.then(step).finally(() => waiting--);
    latest = result.catch(() => undefined);
    return result;
  }

  async function refill(): Promise<IteratorResult<Item, undefined>> {
    while (index === batch.length) {
      const next = await batches.next();
      if (next.done) return { done: true, value: undefined };
      [batch, index] = [next.value, 0];
    }
    return { done: false, value: batch[index++]! };
  }

  const endWith = (end: () => Promise<unknown>): Promise<IteratorResult<Item, undefined>> =>
    inTurn(async () => {
      [batch, index] = [NONE, 0];
      await end();
      return { done: true, value: undefined };
    });

  const own: Pick<AsyncGenerator<Item, undefined>, 'next' | 'return' | 'throw'> = {
    next: () =>
      waiting === 0 && index < batch.length
        ? Promise.resolve({ done: false, value: batch[index++]! })
        : inTurn(refill),
    return: () => endWith(() => batches.return()),
    throw: (error) => endWith(() => batches.throw(error)),
  };
  // The prototype brings what this release of Node gives every async iterator.
  const prototype = Object.getPrototypeOf(batches) as object;
  return Object.setPrototypeOf(own, prototype) as AsyncGenerator<Item, undefined>;
}
