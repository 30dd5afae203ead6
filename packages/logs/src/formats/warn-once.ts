import type { Warn } from '@canloom/codecs';

/** For messages from a fixed set, which may come with every frame. */
export function warnOnce(warn: Warn): Warn {
  const given = new Set<string>();
  return (message) => {
    if (given.has(message)) return;
    given.add(message);
    warn(message);
  };
}
