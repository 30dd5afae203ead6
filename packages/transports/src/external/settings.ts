import { CanloomError, printable } from '@canloom/codecs';
import type { LinkSettings, TransportContext } from '@canloom/core';
import { duration } from '@canloom/core/config';

export const sendTimeout = duration.refine((ns) => ns > 0, 'must be longer than 0').default(1e9);

export function transportError(message: string, cause?: unknown): CanloomError {
  return new CanloomError('transport', printable(message), { cause });
}

/** The settings of a node that the real controller behind a transport would have to have instead. */
export function unappliedModes(
  settings: LinkSettings,
): ('one-shot' | 'self-ACK' | 'no ACK check' | 'non-ISO FD')[] {
  return [
    ...(settings.oneShot ? (['one-shot'] as const) : []),
    ...(settings.selfAck ? (['self-ACK'] as const) : []),
    ...(settings.checksAck ? [] : (['no ACK check'] as const)),
    ...(settings.format === 'iso' ? [] : (['non-ISO FD'] as const)),
  ];
}

/** Says each thing once, however often nodes start. */
export function warnOnce(context: Pick<TransportContext, 'warn'>): (message: string) => void {
  const said = new Set<string>();
  return (message) => {
    if (!said.has(message)) context.warn(printable(message));
    said.add(message);
  };
}
