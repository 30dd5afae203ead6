import { type Frame, parseFrame } from '@canloom/codecs';
import type { CanEvent } from '@canloom/core';

export interface Strike {
  readonly frame: Frame;
  /** From SOF, with stuff bits. */
  readonly bit: number;
}

/** Where a fault hit an attempt, which its event gives in words. */
export function strikeOf(event: CanEvent): Strike | undefined {
  const words =
    event.type === 'fault' && /^bit (\d+) \([\w -]+\) of (\w+#[#\w]*)/.exec(event.detail);
  if (!words) return undefined;
  try {
    return { bit: Number(words[1]), frame: parseFrame(words[2]!) };
  } catch {
    // A plugin's fault may say anything.
    return undefined;
  }
}
