import { type Dbc, type Frame, invalidArgument } from '@canloom/codecs';
import { channelOf, checkOptionNames, type MaybeFrame } from '@canloom/core';
import { defer, mergeMap, type OperatorFunction } from 'rxjs';
import { guardsOf, type Protection } from './protection.js';

/** From `checkProtection`, in raw values. */
export interface Violation {
  readonly time: number;
  readonly channel: string | undefined;
  readonly frame: Frame;
  readonly message: string;
  readonly signal: string;
  /** `short` is a frame that ends before its message does, and so cannot be checked. */
  readonly kind: 'counter' | 'checksum' | 'short';
  readonly expected: number;
  readonly found: number;
}

/** Emits for each rolling counter that does not follow the one before, and each checksum that is wrong. */
export function checkProtection(
  dbc: Dbc,
  protection: Protection,
): OperatorFunction<MaybeFrame, Violation> {
  checkOptionNames('checkProtection', protection, ['counters', 'checksums']);
  const guards = new Map(
    [...guardsOf(dbc.messages, protection, 'the DBC')].map(([{ name }, each]) => [name, each]),
  );
  if (guards.size === 0)
    throw invalidArgument('checkProtection needs counters or checksums to check');
  return (source) =>
    defer(() => {
      const latest = new Map<string, number>();
      return source.pipe(
        mergeMap((item): Violation[] => {
          const { time, frame } = item;
          const decoded = frame && dbc.decode(frame, { partial: true });
          const own = decoded && guards.get(decoded.message);
          if (!frame || !own) return [];
          const { message, signals } = decoded;
          const head = { time, channel: channelOf(item), frame, message };
          const { byteLength } = dbc.message(message);
          if (frame.data.length < byteLength)
            return [
              {
                ...head,
                signal: '',
                kind: 'short',
                expected: byteLength,
                found: frame.data.length,
              },
            ];
          const counters = own.counters.filter(({ signal }) => Object.hasOwn(signals, signal.name));
          const count = counters[0]?.field.readUnsigned(frame.data) ?? 0;
          const checks = [
            ...counters.map((counter) => {
              const [key, found] = [
                `${frame.id} ${counter.signal.name} ${head.channel ?? ''}`,
                counter.field.readUnsigned(frame.data),
              ];
              const before = latest.get(key);
              latest.set(key, found);
              return {
                signal: counter.signal.name,
                kind: 'counter' as const,
                expected: before === undefined ? found : counter.after(before),
                found,
              };
            }),
            ...own.checksums
              .filter(({ signal }) => Object.hasOwn(signals, signal.name))
              .map((checksum) => ({
                signal: checksum.signal.name,
                kind: 'checksum' as const,
                expected: Number(checksum.expected(frame.data, count)),
                found: checksum.field.readUnsigned(frame.data),
              })),
          ];
          return checks
            .filter(({ expected, found }) => expected !== found)
            .map((check) => ({ ...head, ...check }));
        }),
      );
    });
}
