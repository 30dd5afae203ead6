import { formatFrame, readLog } from 'canloom';
import { formatCandumpLine } from '@canloom/codecs';
import { scratch } from '../../../test/support/scratch.js';

/** One of each thing that a format may or may not hold. */
export const MIXED = [
  '(1700000000.000100) can0 123#0102 R',
  '(1700000000.000200) can1 18EFC034#F8FF030405060708 T',
  '(1700000000.250000) can0 00000100# R',
  '(1700000000.500000) can0 7E8#R3 R',
  '(1700000001.000001) can1 456##1000102030405060708090A0B T',
  '(1700000001.000002) can0 00000456##2AA R',
  '(1700000002.000000) can1 20000080#0000000000000000',
];

export const textLog = (lines) => `${lines.join('\n')}\n`;

/** Reads a file that lies on the disk. Warnings name it `LOG`. */
export async function readPath(path, options = {}) {
  const result = { entries: [], warnings: [] };
  const onWarning = (message) => result.warnings.push(message.replace(path, 'LOG'));
  for await (const entry of readLog(path, { onWarning, ...options })) result.entries.push(entry);
  return {
    ...result,
    lines: result.entries.map(formatCandumpLine),
    frames: result.entries.map(({ frame }) => (frame ? formatFrame(frame) : 'error')),
  };
}

/** The name has no known extension, so the content alone must tell the format. */
export const read = (content, options) => readPath(scratch({ in: content })('in'), options);

/** Bytes from hex, with blanks where they help. */
export const bytes = (...parts) =>
  Buffer.concat(
    parts.map((part) =>
      typeof part === 'string' ? Buffer.from(part.replaceAll(' ', ''), 'hex') : part,
    ),
  );

export function u32(value) {
  const word = Buffer.alloc(4);
  word.writeUInt32LE(value);
  return word;
}
