import { type DbcMessage, type DbcSignal, describeUnknown, invalidArgument } from '@canloom/codecs';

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
