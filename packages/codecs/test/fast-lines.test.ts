import { anyFrame } from '@canloom/testing';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatSeconds } from '../src/formats/output.js';
import { TextBytes } from '../src/formats/text-bytes.js';
import {
  AscParser,
  AscWriter,
  CandumpParser,
  CandumpWriter,
  LineCursor,
  LogOutput,
  MAX_LINE_LENGTH,
} from '../src/index.js';

const ignore = () => {};
const cursorOn = (line) => new LineCursor(Buffer.from(`${line}\n`));
const textOf = (piece) => String(Buffer.from(piece));

const anyEntry = fc.record({
  kind: fc.constant('frame'),
  frame: anyFrame(),
  originSeconds: fc.nat(),
  time: fc.nat().map((us) => us * 1000),
  channel: fc.constantFrom('can0', 'can1', 'can12', 'vcan.0', 'can'),
  direction: fc.constantFrom('tx', 'rx', undefined),
});

const anyEdit = fc.tuple(
  fc.nat(),
  fc.nat(2),
  fc.constantFrom(
    '',
    ...' \t0189AFafGxXRTrdL#._(),=ä',
    '  Length = 1 BitCount = 2 ID = 9',
    ' 07',
    ' 7',
    ' 0',
  ),
);

function edited(line, edits) {
  return edits.reduce((text, [place, cut, added]) => {
    // Half of the edits go to the end, where trailers and directions are.
    const at = place % 2 ? text.length : (place >> 1) % (text.length + 1);
    return text.slice(0, at) + added + text.slice(at + cut);
  }, line);
}

function outcome(parse) {
  try {
    return parse();
  } catch (error) {
    return error.message;
  }
}

describe.each([
  ['candump', CandumpParser, CandumpWriter, '(1.5) can0 123#01'],
  ['ASC', AscParser, AscWriter, '1.5 1 123 Rx d 1 01'],
])('the fast path for %s', (_, Parser, Writer, sample) => {
  const lineOf = (entry) =>
    textOf(new Writer(new LogOutput(entry, ignore)).encode([entry])).trimEnd();

  test('takes every data frame that we write, but for a classic DLC above 8', () => {
    const usual = anyEntry.filter(({ frame }) => !frame.remote && (frame.fd || frame.dlc <= 8));
    fc.assert(
      fc.property(usual, (entry) => {
        const taken = new Parser(ignore).parseUsualLine(cursorOn(lineOf(entry)));
        expect(taken.frame).toEqual(entry.frame);
      }),
    );
  });

  test('gives what the plain parser gives, or leaves the line to it', () => {
    const anyLine = fc
      .tuple(anyEntry, fc.array(anyEdit, { maxLength: 2 }))
      .map(([entry, edits]) => edited(lineOf(entry), edits));
    fc.assert(
      fc.property(fc.array(anyLine, { minLength: 10, maxLength: 30 }), (lines) => {
        const warnings = [[], []];
        const [fast, plain] = warnings.map((list) => new Parser((text) => list.push(text)));
        for (const line of lines) {
          const found = fast.parseUsualLine(cursorOn(line)) ?? outcome(() => fast.parseLine(line));
          expect(found, line).toStrictEqual(outcome(() => plain.parseLine(line)));
        }
        expect(warnings[0]).toEqual(warnings[1]);
      }),
    );
  });

  test('keeps to the limit on the length of a line', () => {
    const read = (length) => new Parser(ignore).parseUsualLine(cursorOn(sample.padEnd(length)));
    expect(read(MAX_LINE_LENGTH)).toMatchObject({ frame: { id: 0x123 } });
    expect(read(MAX_LINE_LENGTH + 1)).toBeUndefined();
  });
});

test('seconds written as bytes are those written as text', () => {
  const anyNs = fc.oneof(fc.nat(), fc.maxSafeInteger(), fc.double({ min: 1e18, max: 1e19 }));
  fc.assert(
    fc.property(anyNs, fc.nat(14), (ns, width) => {
      const out = new TextBytes();
      out.seconds(ns, width);
      expect(textOf(out.take())).toBe(formatSeconds(0, ns).padStart(width));
    }),
  );
});
