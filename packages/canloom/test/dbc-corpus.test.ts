import { existsSync, readdirSync } from 'node:fs';
import { createFrame, decodeMessages, loadDbc, readLog } from 'canloom';
import fc from 'fast-check';
import { from } from 'rxjs';
import { expect } from 'vitest';
import { dataLines, dataPath, withData } from '../../../test/support/outside.ts';

const quiet = { onWarning() {} };
const files = () =>
  readdirSync(dataPath('dbc'), { recursive: true })
    .filter((name) => name.endsWith('.dbc'))
    .map((name) => `dbc/${name}`);

function agrees(actual, expected) {
  if (typeof actual === 'bigint') return actual === BigInt(expected);
  const wanted = Number(expected);
  return Object.is(actual, wanted) || Math.abs(actual - wanted) <= 1e-12 * Math.abs(wanted);
}

withData('all 93 files load, and decode as cantools does', async () => {
  const differences = [];
  let compared = 0;
  for (const file of files()) {
    const dbc = await loadDbc(dataPath(file), quiet);
    if (!existsSync(dataPath(`${file}.expected.jsonl`))) continue;
    for (const { id, extended, data, message, signals } of dataLines(`${file}.expected.jsonl`)) {
      const bytes = Buffer.from(data, 'hex');
      const decoded = dbc.decode(createFrame({ id, extended, fd: bytes.length > 8, data: bytes }));
      const names = new Set([...Object.keys(signals), ...Object.keys(decoded?.signals ?? {})]);
      const wrong = [...names].filter(
        (name) => !(name in signals) || !agrees(decoded?.signals[name], signals[name]),
      );
      if (decoded?.message !== message || wrong.length > 0) {
        differences.push(`${file} ${message} ${data}: ${wrong}`);
      }
      compared++;
    }
  }
  expect([files().length, compared > 1000, differences]).toEqual([93, true, []]);
});

withData('the Kona log gives its 414 signals', async () => {
  const dbc = await loadDbc(dataPath('vehicle/kona-pcan.dbc'), quiet);
  const found = new Map();
  await from(readLog(dataPath('vehicle/kona-pcan.log')))
    .pipe(decodeMessages(dbc, { onProblem() {} }))
    .forEach(({ message, signals }) => {
      for (const [name, last] of Object.entries(signals)) {
        const key = `${message}.${name}`;
        const { count = 0, min = last, max = last } = found.get(key) ?? {};
        found.set(key, {
          count: count + 1,
          min: last < min ? last : min,
          max: last > max ? last : max,
          last,
        });
      }
    });
  const expected = dataLines('vehicle/kona-pcan.signals.jsonl');
  const wrong = expected.filter(({ signal, ...figures }) =>
    Object.entries(figures).some(([key, value]) => !agrees(found.get(signal)?.[key], value)),
  );
  expect([expected.length, found.size, wrong]).toEqual([414, 414, []]);
});

withData('what cantools decoded encodes to the same values, or is beyond its limits', async () => {
  const differences = [];
  let encoded = 0;
  for (const file of files().filter((name) => existsSync(dataPath(`${name}.expected.jsonl`)))) {
    const dbc = await loadDbc(dataPath(file), quiet);
    for (const { message, signals } of dataLines(`${file}.expected.jsonl`)) {
      try {
        const again = dbc.decode(dbc.encode(message, signals)).signals;
        if (Object.keys(signals).every((name) => agrees(again[name], signals[name]))) encoded++;
        else differences.push(`${file} ${message}`);
      } catch (error) {
        if (!error.message.includes('its limits are')) differences.push(`${file} ${error.message}`);
      }
    }
  }
  expect([encoded > 500, differences]).toEqual([true, []]);
});

/** By more than half a step, worked out apart from the encoder. */
function isBeyondLimits({ limits, labels, factor, type }, value) {
  if (!limits || labels.has(value)) return false;
  const slack = type === 'float' ? 0 : Math.abs(factor) / 2;
  return !(Number(value) >= limits.min - slack && Number(value) <= limits.max + slack);
}

withData('encode takes whatever decode returned, for every message of every file', async () => {
  const dbcs = await Promise.all(files().map((file) => loadDbc(dataPath(file), quiet)));
  const messages = dbcs
    .flatMap((dbc) => dbc.messages.map((message) => ({ dbc, message })))
    .filter(({ message }) => message.byteLength <= 64);
  const anyByte = fc.oneof(fc.nat(255), fc.nat(3), fc.constantFrom(0x7f, 0x80, 0xff));
  const anyData = fc.array(anyByte, { minLength: 64, maxLength: 64 });
  const property = fc.property(anyData, fc.option(fc.nat(8), { freq: 2 }), (bytes, length) => {
    const wrong = [];
    for (const { dbc, message } of messages) {
      const { name, id, extended, byteLength } = message;
      const data = bytes.slice(0, length ?? byteLength);
      const frame = createFrame({ id, extended, fd: data.length > 8, data });
      const { signals } = dbc.decode(frame, { partial: true });
      const values = Object.entries(signals);
      const force =
        dbc.decode(frame) === undefined ||
        values.some(([signal, value]) => isBeyondLimits(dbc.signal(name, signal), value));
      try {
        const again = dbc.decode(dbc.encode(name, signals, { force }), { partial: true }).signals;
        if (!values.every(([signal, value]) => agrees(again[signal], value))) wrong.push(name);
      } catch (error) {
        wrong.push(error.message);
      }
    }
    expect(wrong).toEqual([]);
  });
  // Each run takes all the messages, which are thousands.
  const numRuns = Math.ceil((fc.readConfigureGlobal().numRuns ?? 100) / 10);
  fc.assert(property, { numRuns, endOnFailure: true });
});
