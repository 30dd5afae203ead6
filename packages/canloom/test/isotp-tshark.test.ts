import { execFileSync } from 'node:child_process';
import { testNetwork } from '@canloom/testing/vitest';
import { convertLog, findDiagnostics, logFrames, openIsoTp, reassembleIsoTp } from 'canloom';
import { lastValueFrom, toArray } from 'rxjs';
import { expect } from 'vitest';
import { dataPath, withData, withTshark } from '../../../test/support/outside.js';
import { scratch } from '../../../test/support/scratch.js';

const hexOf = (data) => Buffer.from(data).toString('hex');

/** `[id, data]` of each single frame and each reassembled message. */
function readByTshark(capture, ids) {
  const complete = 'iso15765.message_type == 0 || iso15765.reassembled.length';
  const args = [
    ...['-r', capture, '-Y', complete, '-T', 'fields', '-e', 'can.id', '-e', 'data.data'],
    ...['-o', `iso15765.can.ids:${ids}`],
  ];
  const lines = execFileSync('tshark', args, { encoding: 'utf8', stdio: 'pipe' })
    .trim()
    .split('\n');
  return lines.map((line) => line.split('\t')).map(([id, data]) => [Number(id), data]);
}

withTshark("an OBD scan of a car gives tshark's messages", async (context) => {
  withData.check(context);
  const capture = scratch()('obd.pcap');
  const log = dataPath('vehicle/kona-obd.csv');
  await convertLog(log, capture, { onWarning() {} });
  const results = await lastValueFrom(logFrames(log).pipe(reassembleIsoTp(), toArray()));
  const messages = results.filter(({ kind }) => kind === 'message');
  // tshark 4.0 follows one transfer at a time, and those of 7EC overlap with those of 7ED.
  const theirs = ['1792-2027,2029-2047', '2028'].flatMap((ids) => readByTshark(capture, ids));
  const inOrderOfId = (list) => list.toSorted(([a], [b]) => a - b);
  const ours = messages.map(({ id, data }) => [id, hexOf(data)]);
  expect(inOrderOfId(ours)).toEqual(inOrderOfId(theirs));
  expect([ours.length, messages.filter(({ data }) => data.length > 7).length]).toEqual([1814, 8]);
  const found = await lastValueFrom(logFrames(log).pipe(findDiagnostics(), toArray()));
  expect(found.filter(({ data }) => data).map(({ id, data }) => [id, hexOf(data)])).toEqual(ours);
  // The scanner never answered these two first frames.
  expect(results.filter(({ kind }) => kind === 'lost')).toMatchObject([
    { id: 0x7cc, reason: 'timeout' },
    { id: 0x778, reason: 'timeout' },
  ]);
});

withTshark('tshark reads what a channel sends on CAN FD', async () => {
  const record = scratch()('fd.canlog');
  const { network, a, b } = await testNetwork(['a', 'b'], { record });
  const options = { fd: true, blockSize: 4 };
  openIsoTp(b, { txId: 0x7e8, rxId: 0x7e0, ...options });
  const channel = openIsoTp(a, { txId: 0x7e0, rxId: 0x7e8, ...options });
  const messages = [7, 8, 62, 63, 200, 4095].map((length) =>
    Uint8Array.from({ length }, (_, index) => index),
  );
  for (const message of messages) void channel.send(message);
  await network.run();
  const capture = scratch()('fd.pcap');
  await network.close();
  await convertLog(record, capture);
  expect(readByTshark(capture, '2016-2024')).toEqual(
    messages.map((message) => [0x7e0, hexOf(message)]),
  );
});
