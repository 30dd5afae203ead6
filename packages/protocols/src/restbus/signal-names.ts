import { type DbcMessage, type DbcSignal, describeUnknown, invalidArgument } from '@canloom/codecs';

/** Names that stand alone come first, so that a `Message.Signal` overrides them in any order. */
export function broadestFirst<Entry extends readonly [string, ...unknown[]]>(
  entries: readonly Entry[],
): Entry[] {
  return [...entries].sort(([a], [b]) => Number(a.includes('.')) - Number(b.includes('.')));
}

/** By `Message.Signal`, or by a signal's name alone in every message that has it. Throws if that is none. */
export function findSignals(
  messages: readonly DbcMessage[],
  name: string,
  among: string,
): [DbcMessage, DbcSignal][] {
  const all = messages.flatMap((message) =>
    message.signals.map((signal): [DbcMessage, DbcSignal] => [message, signal]),
  );
  const nameOf = ([message, signal]: [DbcMessage, DbcSignal]): string =>
    name.includes('.') ? `${message.name}.${signal.name}` : signal.name;
  const found = all.filter((each) => nameOf(each) === name);
  if (found.length > 0) return found;
  throw invalidArgument(`${among} has no signal ${describeUnknown(name, all.map(nameOf))}`);
}
