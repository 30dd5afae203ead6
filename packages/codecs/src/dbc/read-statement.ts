import { invalidArgument } from '../values/errors.js';
import { quote } from '../text/printable.js';
import type { Annotated, Draft, MessageDraft, ObjectKind, SignalDraft } from './draft.js';
import type { Statement } from './statements.js';

type Reader = (statement: Statement, draft: Draft, warn: (problem: string) => void) => void;

const NO_NODE = 'Vector__XXX';
const NAME = /^[^\p{C}]{1,256}$/u;
const MOST_DEFINITIONS = 1000;

/** By keyword. The other statements say nothing about frames, and are passed over. */
export const READERS: ReadonlyMap<string, Reader> = new Map<string, Reader>([
  ['VERSION', (statement, draft) => (draft.version = statement.text('a version'))],
  ['BU_', (statement, { nodes }) => statement.names().forEach((name) => nodes.set(name, {}))],
  ['BO_', readMessage],
  ['SG_', readSignal],
  ['BO_TX_BU_', readSenders],
  ['CM_', readComment],
  ['BA_DEF_', readDefinition],
  ['BA_DEF_DEF_', readDefault],
  ['BA_', readAttribute],
  ['VAL_TABLE_', readValueTable],
  ['VAL_', readSignalLabels],
  ['SIG_VALTYPE_', readValueType],
  ['SG_MUL_VAL_', readMultiplexing],
]);

function readName(statement: Statement, warn: (problem: string) => void): string {
  const name = statement.word('a name of up to 256 characters', NAME);
  if (/^\d/.test(name)) warn(`the name ${quote(name)} starts with a digit`);
  else if (/\W/.test(name)) warn(`the name ${quote(name)} has more than A to Z, digits and _`);
  return name;
}

const readNodes = (statement: Statement): string[] =>
  statement.names().filter((name) => name !== NO_NODE);

function readMessage(statement: Statement, draft: Draft, warn: (problem: string) => void): void {
  // The signals of an unreadable message must not join the one before.
  draft.openMessage = undefined;
  const writtenId = statement.whole('an id');
  if (writtenId > 0xffffffff) throw invalidArgument(`the id ${writtenId} has more than 32 bits`);
  const name = readName(statement, warn);
  statement.expect(':');
  const message: MessageDraft = {
    line: statement.line,
    name,
    writtenId,
    byteLength: statement.whole('a length in bytes'),
    senders: new Set(readNodes(statement)),
    signals: [],
    signalsByName: new Map(),
  };
  draft.messages.push(message);
  draft.messagesById.set(writtenId, message);
  draft.openMessage = message;
}

function readSignal(statement: Statement, draft: Draft, warn: (problem: string) => void): void {
  const message = draft.openMessage;
  if (!message) throw invalidArgument('no readable BO_ stands before it');
  const name = readName(statement, warn);
  const role =
    statement.next?.kind === 'word' ? statement.word('":", M, m2 or m2M', /^(?:M|m|m\d+M?)$/) : '';
  if (role === 'm') warn(`${quote(name)} is marked m without a number, which is taken for M`);
  const numberAfter = (mark: string, meaning: string): number => {
    statement.expect(mark);
    return statement.number(meaning);
  };
  statement.expect(':');
  const startBit = statement.whole('a start bit');
  statement.expect('|');
  const bitLength = statement.whole('a length in bits');
  statement.expect('@');
  let form = statement.word('0+, 0-, 1+ or 1-', /^[01][+-]?$/);
  if (form.length === 1) form += statement.word('+ or -', /^[+-]$/);
  const factor = numberAfter('(', 'a factor');
  const offset = numberAfter(',', 'an offset');
  if (!Number.isFinite(factor + offset)) throw invalidArgument('its scaling is too large');
  statement.expect(')');
  const low = numberAfter('[', 'a minimum');
  const high = numberAfter('|', 'a maximum');
  statement.expect(']');
  const limits =
    low === 0 && high === 0 ? undefined : { min: Math.min(low, high), max: Math.max(low, high) };
  const unit = statement.text('a unit');
  const byteOrder = form[0] === '1' ? 'little-endian' : 'big-endian';
  const receivers = readNodes(statement);
  const signal: SignalDraft = {
    line: statement.line,
    name,
    declared: { startBit, bitLength, byteOrder, factor, offset, limits, unit, receivers },
    type: form[1] === '-' ? 'signed' : 'unsigned',
    isSelector: role === 'm' || role.endsWith('M'),
    selectedBy: /\d/.test(role) ? parseInt(role.slice(1), 10) : undefined,
  };
  message.signals.push(signal);
  if (!message.signalsByName.has(name)) message.signalsByName.set(name, signal);
}

function findMessage(statement: Statement, { messagesById }: Draft): MessageDraft {
  const id = statement.whole('the id of a message');
  // Some tools set bit 31 where they declare a message, and not where they refer to it.
  const message = messagesById.get(id) ?? messagesById.get((id ^ 0x80000000) >>> 0);
  if (!message) throw invalidArgument(`no message has the id ${id}`);
  return message;
}

function findSignal(statement: Statement, draft: Draft): SignalDraft {
  const message = findMessage(statement, draft);
  const name = statement.word('the name of a signal');
  const signal = message.signalsByName.get(name);
  if (!signal) throw invalidArgument(`${message.name} has no signal ${quote(name)}`);
  return signal;
}

function findObject(statement: Statement, draft: Draft): Annotated {
  if (statement.accept('BO_')) return findMessage(statement, draft);
  if (statement.accept('SG_')) return findSignal(statement, draft);
  if (statement.accept('BU_')) return draft.nodes.get(statement.word('a node')) ?? {};
  if (!statement.accept('EV_')) return draft;
  statement.word('a variable');
  return {};
}

function readSenders(statement: Statement, draft: Draft): void {
  const { senders } = findMessage(statement, draft);
  for (const name of readNodes(statement)) senders.add(name);
}

function readComment(statement: Statement, draft: Draft, warn: (problem: string) => void): void {
  const target = findObject(statement, draft);
  const text = statement.text('a comment');
  target.comment = target.comment === undefined ? text : `${target.comment}\n${text}`;
  if (statement.next) warn('a comment is cut short by a quote inside it: write \\" there');
}

function readDefinition(statement: Statement, { definitions }: Draft): void {
  if (definitions.size >= MOST_DEFINITIONS) {
    throw invalidArgument('a file defines at most 1,000 attributes');
  }
  const kinds: ObjectKind[] = ['BU_', 'BO_', 'SG_', 'EV_'];
  const kind = kinds.find((each) => statement.accept(each)) ?? 'network';
  const name = statement.text('a name');
  const choices: string[] = [];
  if (statement.accept('ENUM')) {
    while (statement.next) if (!statement.accept(',')) choices.push(statement.text('a choice'));
  }
  definitions.set(name, { kind, choices });
}

function readValue(statement: Statement): string | number {
  return statement.next?.kind === 'text' ? statement.text('a value') : statement.number('a value');
}

function readDefault(statement: Statement, draft: Draft): void {
  draft.defaults.set(statement.text('a name'), readValue(statement));
}

function readAttribute(statement: Statement, draft: Draft): void {
  const name = statement.text('a name');
  const target = findObject(statement, draft);
  (target.attributes ??= new Map()).set(name, readValue(statement));
}

function readLabels(statement: Statement): Map<bigint, string> {
  const labels = new Map<bigint, string>();
  while (statement.next) {
    const raw = statement.word('a whole number', /^[-+]?\d{1,20}(?:\.0*)?$/);
    labels.set(BigInt(raw.split('.')[0]!), statement.text('a label'));
  }
  return labels;
}

function readValueTable(statement: Statement, draft: Draft): void {
  draft.valueTables.set(statement.word('a name'), readLabels(statement));
}

function readSignalLabels(statement: Statement, draft: Draft): void {
  // Without an id, they are those of an environment variable.
  if (!/^\d/.test(statement.next?.value ?? '')) return;
  const signal = findSignal(statement, draft);
  const table = statement.next && draft.valueTables.get(statement.next.value);
  signal.labels = table ?? readLabels(statement);
}

function readValueType(statement: Statement, draft: Draft): void {
  const signal = findSignal(statement, draft);
  statement.accept(':');
  if (statement.word('0, 1 or 2', /^[012]$/) === '0') return;
  const { bitLength } = signal.declared;
  if (bitLength !== 32 && bitLength !== 64) {
    throw invalidArgument(`a float has 32 or 64 bits, but ${signal.name} has ${bitLength}`);
  }
  signal.type = 'float';
}

function readMultiplexing(statement: Statement, draft: Draft): void {
  const signal = findSignal(statement, draft);
  const selector = statement.word('the name of a selector');
  const written = statement.names().join(' ').replace(/ ?- ?/g, '-');
  const ranges = written.split(' ').map((range) => {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(range) ?? [];
    if (first !== undefined) return [Number(first), Number(last)] as const;
    throw invalidArgument(`expected a range such as 2-5, but found ${quote(range)}`);
  });
  if (signal.multiplexing?.selector !== selector) signal.multiplexing = { selector, ranges };
  else for (const range of ranges) signal.multiplexing.ranges.push(range);
}
