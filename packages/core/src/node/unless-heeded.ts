/** `await` and `Promise.all` call `then` on a subclass, which they do not on a plain promise. */
class Watched<Value> extends Promise<Value> {
  isHeeded = false;

  override then<Done = Value, Failed = never>(
    onDone?: ((value: Value) => Done | PromiseLike<Done>) | null,
    onFailed?: ((reason: unknown) => Failed | PromiseLike<Failed>) | null,
  ): Promise<Done | Failed> {
    this.isHeeded = true;
    return super.then(onDone, onFailed);
  }
}

/** For a promise that will reject: calls back if by then nobody is waiting for it, as after `void send()`. */
export function unlessHeeded<Value>(
  failing: Promise<Value>,
  onIgnored: () => void,
): Promise<Value> {
  const watched = new Watched<Value>((resolve, reject) => void failing.then(resolve, reject));
  void Promise.prototype.then.call(watched, undefined, () => {
    if (!watched.isHeeded) onIgnored();
  });
  return watched;
}
