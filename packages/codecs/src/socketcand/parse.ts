import { CanloomError, invalidArgument } from '../values/errors.js';
import { createFrame, type FrameInit, STANDARD_ID_MASK } from '../frame/frame.js';
import { hexToBytes } from '../text/hex.js';
import { quote } from '../text/printable.js';
import { FdFlag, type SocketcandInput, type SocketcandMessage } from './message.js';

const STAMP = /^(\d{1,10})\.(\d{1,9})$/;
const EXTENDED_FLAG = 2 ** 31;

type Word = string | undefined;

/** Reads what stands between `<` and `>`. */
export function parseMessage(text: string): SocketcandInput {
  const [command = '', ...words] = text.trim().split(/\s+/);
  try {
    return parseCommand(command, words);
  } catch (error) {
    if (!(error instanceof CanloomError)) throw error;
    return { kind: 'bad', problem: `${error.message}, in ${quote(text.trim())}` };
  }
}

function parseCommand(command: string, words: string[]): SocketcandMessage {
  const [first, second, third] = words;
  switch (command) {
    case 'hi':
    case 'ok':
    case 'echo':
    case 'rawmode':
    case 'bcmmode':
      return { kind: command };
    case 'open':
      if (first === undefined || second !== undefined) throw invalidArgument('open takes one bus');
      return { kind: 'open', bus: first };
    case 'send':
      return toBus({ ...readId(first), data: readCounted(words.slice(1)) });
    case 'sendrtr':
      return toBus({ ...readId(first), ...readRemote(words.slice(1)) });
    case 'fdsend':
      return toBus({ ...readId(first), ...readFlags(second), data: readCounted(words.slice(2)) });
    case 'frame':
      return fromBus({ ...readId(first), data: readData(words.slice(2)) }, second);
    case 'rtr':
      return fromBus({ ...readId(first), ...readRemote(words.slice(2)) }, second);
    case 'fdframe':
      return fromBus(
        { ...readId(first), ...readFlags(second), data: readData(words.slice(3)) },
        third,
      );
    case 'error':
      return readError(words);
    default:
      throw invalidArgument('unknown command');
  }
}

function toBus(init: FrameInit): SocketcandMessage {
  return { kind: 'send', frame: createFrame(init) };
}

function fromBus(init: FrameInit, stamp: Word): SocketcandMessage {
  return { kind: 'frame', frame: createFrame(init), stampUs: readStamp(stamp) };
}

function readError(words: string[]): SocketcandMessage {
  const [errorClass = '', stamp = ''] = words;
  if (!/^[\da-f]{1,8}$/i.test(errorClass) || !STAMP.test(stamp))
    return { kind: 'error', text: words.join(' ') };
  const errorFrame = { errorClass: parseInt(errorClass, 16), stampUs: readStamp(stamp) };
  return { kind: 'error', text: words.slice(2).join(' '), errorFrame };
}

/** python-can 4.1 pads no id, and SavvyCAN marks an extended one with bit 31. */
function readId(word: Word): Pick<FrameInit, 'id' | 'extended'> {
  const value = readHex(word, 32, 'an id in hex');
  return { id: value % EXTENDED_FLAG, extended: word!.length === 8 || value > STANDARD_ID_MASK };
}

function readFlags(word: Word): Pick<FrameInit, 'fd' | 'brs' | 'esi'> {
  const flags = readHex(word, 8, 'the FD flags');
  if (flags > (FdFlag.Brs | FdFlag.Esi | FdFlag.Fd)) throw expected('FD flags up to 7', word);
  return { fd: true, brs: (flags & FdFlag.Brs) !== 0, esi: (flags & FdFlag.Esi) !== 0 };
}

function readRemote([dlc, extra]: string[]): Pick<FrameInit, 'remote' | 'dlc'> {
  if (extra !== undefined) throw invalidArgument('a remote frame has no data');
  return { remote: true, dlc: readLength(dlc) };
}

function readCounted([length, ...bytes]: string[]): number[] {
  if (readLength(length) === bytes.length) return bytes.map(readByte);
  throw invalidArgument(`the length is ${length!}, but the bytes count ${bytes.length}`);
}

function readData(words: string[]): ArrayLike<number> {
  return (words.length === 1 ? hexToBytes(words[0]!) : undefined) ?? words.map(readByte);
}

function readByte(word: string): number {
  return readHex(word, 8, 'a byte in hex');
}

function readLength(word: Word): number {
  if (/^\d{1,2}$/.test(word ?? '')) return Number(word);
  throw expected('a decimal length', word);
}

function readStamp(word: Word): number {
  const match = STAMP.exec(word ?? '');
  if (match === null) throw expected('a time in seconds', word);
  return Number(match[1]) * 1e6 + Number(match[2]!.padEnd(6, '0').slice(0, 6));
}

/** SavvyCAN prints signed values, so AA may come as `-56` or as `ffffffffffffffaa`. */
function readHex(word: Word, bits: 8 | 32, what: string): number {
  const [, minus, digits = ''] = /^(-?)([\da-f]{1,16})$/i.exec(word ?? '') ?? [];
  const width = bits / 4;
  const value = parseInt(digits.slice(-width), 16);
  const signBit = 2 ** (bits - 1);
  if (digits.length > width) {
    const isSignExtended = digits.length === 16 && /^f+$/i.test(digits.slice(0, -width));
    if (isSignExtended && !minus && value >= signBit) return value;
  } else if (minus) {
    if (value > 0 && value <= signBit) return 2 * signBit - value;
  } else if (digits !== '') {
    return value;
  }
  throw expected(what, word);
}

function expected(what: string, word: Word): CanloomError {
  return invalidArgument(`expected ${what}, not ${word === undefined ? 'the end' : quote(word)}`);
}
