import { eccCheckByte } from '@canloom/codecs';
import { testNetwork } from '@canloom/testing/vitest';
import { verifyLog } from 'canloom';
import { expect, test } from 'vitest';
import { collect, textOf } from '../../../test/support/networks.js';
import { scratch } from '../../../test/support/scratch.js';

// Two small drivers that use the core as the vendor's do. Offsets and bits are typed in on purpose.

const bytesOf = (words) => new Uint8Array(Uint32Array.from(words).buffer);
const padded = (words, length) => Array.from({ length }, (_, place) => words[place] ?? 0);
const ECC_SOURCES = 3 << 24;

async function bare() {
  const record = scratch()('bare.canlog');
  const opened = await testNetwork({ a: { start: false }, b: {} }, { record });
  const verify = async () => {
    await opened.network.close();
    expect(await verifyLog(record)).toMatchObject({ ok: true });
  };
  return { ...opened, core: opened.a.core, heard: collect(opened.b.received$, textOf), verify };
}

/** Resets the core, writes these registers, and gives the list that its handler fills. */
function start(core, registers) {
  const used = [];
  core.onInterrupt(0, () => {
    while (core.readRegister(0x4b0) > 0) used.push(core.readRegister(0x4ac));
  });
  for (const [offset, value] of [[0x408, 0x100001], ...registers, [0x3fc, 1 << 11], [0x404, 1]])
    core.writeRegister(offset, value);
  return used;
}

/** As Linux: packed descriptors in memory for DMA, check bytes right after them, and the whole id in `ext_id`. */
function packedDriver(core) {
  const tx = 0x9f40_0000;
  const rx = tx + 8 * 76 + 255 * 8;
  const txChecks = rx + 8 * 88;
  const rxChecks = txChecks + (rx - tx) / 4;
  core.mapMemory(tx, rxChecks + 8 * 22 - tx);
  const used = start(core, [
    [0x408, 0x50],
    ...[tx, txChecks, rx, rxChecks].map((address, place) => [0xf00 + 4 * place, address]),
    ...Array.from({ length: 8 }, (_, slot) => [0x4a4, rx + 88 * slot]),
    [0x424, 400],
    [0x444, 350],
  ]);
  const fill = (slot, id, dlc, data) => {
    const words = padded([(2 << 28) | (1 << 27) | ((id >>> 18) << 12) | dlc, id, 0, ...data], 19);
    core.writeMemory(tx + 76 * slot, bytesOf(words));
    core.writeMemory(txChecks + 19 * slot, Uint8Array.from(words, eccCheckByte));
  };
  return {
    tx,
    rx,
    txChecks,
    used,
    fill,
    queue: (slot) => core.writeRegister(0x410, tx + 76 * slot),
  };
}

test('the core takes the low 18 bits of an ext_id that holds the whole id', async () => {
  const { network, core, heard, verify } = await bare();
  const { tx, used, fill, queue } = packedDriver(core);
  [0x18da10f1, 0x1fffffff, 0x40000].forEach((id, slot) => {
    fill(slot, id, 1, [slot]);
    queue(slot);
  });
  await network.run();
  expect(heard).toEqual(['18DA10F1##000', '1FFFFFFF##001', '00040000##002']);
  expect(used).toEqual([tx + 1, tx + 77, tx + 153]);
  await verify();
});

test('ECC leaves the neighbour of a packed TX descriptor alone, and still covers every word of data', async () => {
  const { network, core, heard, verify } = await bare();
  const { tx, used, fill, queue } = packedDriver(core);
  fill(0, 1, 15, new Array(16).fill(0x11111111));
  // The next descriptor is half written, without its check bytes.
  core.writeMemory(tx + 76, bytesOf([0x28000003]));
  queue(0);
  await network.run();
  expect([heard, core.readRegister(0x48c) & ECC_SOURCES]).toEqual([
    [`00000001##0${'11'.repeat(64)}`],
    0,
  ]);

  core.writeMemory(tx + 72, bytesOf([0x11111112]));
  queue(0);
  await network.run();
  expect([used, core.readRegister(0x48c) & ECC_SOURCES]).toEqual([[tx + 1, tx + 3], 1 << 24]);
  await verify();
});

test('packed RX descriptors fill to the last, whose check bytes end the memory', async () => {
  const { network, core, b, verify } = await bare();
  const { rx, used } = packedDriver(core);
  core.writeRegister(0x3fc, 0);
  for (let count = 0; count < 8; count++) b.tx(`10${count}##0${`A${count}`.repeat(64)}`);
  await network.run();
  // What follows the last descriptor is none of the core's business.
  core.writeMemory(rx + 88 * 8, Uint8Array.of(0xff, 0xff));
  core.writeRegister(0x3fc, 1 << 11);
  expect(used).toEqual(Array.from({ length: 8 }, (_, slot) => rx + 88 * slot + 2));
  expect(core.readRegister(0x48c) & ECC_SOURCES).toBe(0);
  expect(core.readMemory(rx + 88 * 7 + 24, 64)).toEqual(new Uint8Array(64).fill(0xa7));
  await verify();
});

test('as Zephyr: 6,656 bytes of static memory without ECC, and timing by prescaler and segments', async () => {
  const { network, core, b, heard, verify } = await bare();
  const tx = 0x0001_2340;
  const [filters, rx] = [tx + 32 * 96, tx + 32 * 96 + 64 * 8];
  core.mapMemory(tx, 6656);
  expect([core.memoryAddress, core.memorySize]).toEqual([tx, 6656]);
  core.writeMemory(filters, bytesOf([0x7ff, 0x321]));
  const [prescaler, prop, phase1, phase2] = [25, 6, 7, 2];
  const used = start(core, [
    [0x408, 0x60],
    [0xf00, tx],
    [0xf08, rx],
    [0x490, filters],
    [0x494, 1],
    [0x4a4, rx + 31 * 96],
    [0x424, prescaler * (1 + prop + phase1 + phase2)],
    [0x42c, prescaler],
    [0x434, prescaler],
    [0x43c, prescaler * (1 + prop) - 1],
    [0x444, prescaler * (1 + prop + phase1)],
  ]);
  core.writeMemory(tx + 31 * 96, bytesOf([0x10123001, 0, 0, 0x42]));
  core.writeRegister(0x414, tx + 31 * 96);
  b.tx('320#01');
  b.tx('321#02');
  await network.run();
  expect([heard, used]).toEqual([['123#42'], [tx + 31 * 96 + 1, rx + 31 * 96 + 2]]);
  expect(core.readMemory(rx + 31 * 96 + 24, 1)).toEqual(Uint8Array.of(2));
  await verify();
});

test('our own driver works in memory that has been placed', async () => {
  const { network, a, core, heard, verify } = await bare();
  core.mapMemory(0, 4096);
  a.init();
  a.enable();
  a.tx('123#01');
  await network.run();
  expect([heard, a.state.registers.FILTER_BASE]).toEqual([['123#01'], 768]);
  expect(() => core.mapMemory(0, 4096)).toThrow('memory is mapped before `init`');
  await verify();
});

test.each([
  [2, 4096, 'starts at a multiple of 4'],
  [0xffff_f000, 8192, 'ends below 4 GiB'],
  [0, 100, 'at least 2240 bytes, not 100'],
])('memory at %i of %i bytes is refused', async (address, size, message) => {
  const { core } = await bare();
  expect(() => core.mapMemory(address, size)).toThrow(message);
});
