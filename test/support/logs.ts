import { readFileSync, writeFileSync } from 'node:fs';
import { BlockScanner, encodeBlock } from '@canloom/codecs';
import { LogEncoder } from '@canloom/core';
import { zlibCompression } from '@canloom/logs';
import { openNetwork, readEvents, readLogHeader } from 'canloom';
import { onTestFinished, vi } from 'vitest';
import { toArray } from './networks.js';

export async function record(path, config, drive = (network) => network.run()) {
  const network = await openNetwork({ clock: 'virtual', ...config, record: path });
  await drive(network);
  await network.close();
  return path;
}

/** Writes the log again with other events, renumbered and with valid CRCs. */
export async function rewrite(path, change) {
  const header = await readLogHeader(path);
  const encoder = new LogEncoder(header.nodes, zlibCompression);
  const events = change(await toArray(readEvents(path)));
  events.forEach((event, seq) => encoder.add({ ...event, seq }));
  writeFileSync(
    path,
    Buffer.concat([encoder.start(header), encoder.finish(events.at(-1).time, true)]),
  );
}

/** Where each block starts, by the layout in docs/log-format.md. */
export function blockOffsets(path) {
  const bytes = readFileSync(path);
  const offsets = [];
  for (let at = 12; at < bytes.length; at += 24 + bytes.readUInt32LE(at + 8)) offsets.push(at);
  return offsets;
}

export function flipBit(path, offset) {
  const bytes = readFileSync(path);
  bytes[offset] ^= 0x10;
  writeFileSync(path, bytes);
}

/** For the rest of the test, a checkpoint follows so many chances for one, so that short logs have many. */
export function checkpointEvery(chances) {
  let asked = 0;
  const spy = vi
    .spyOn(LogEncoder.prototype, 'isCheckpointDue', 'get')
    .mockImplementation(() => ++asked % chances === 0);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

export function blocksOf(path) {
  const scanner = new BlockScanner(zlibCompression);
  scanner.push(readFileSync(path));
  const blocks = [];
  for (let block; (block = scanner.next());) blocks.push(block);
  return blocks;
}

/** Gives one block other content, with valid CRCs. The log is cut after it unless it is the last. */
export function replaceBlock(path, { offset, kind }, content) {
  writeFileSync(
    path,
    Buffer.concat([readFileSync(path).subarray(0, offset), encodeBlock(kind, content)]),
  );
}
