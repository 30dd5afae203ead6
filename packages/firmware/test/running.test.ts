import { testNetwork } from '@canloom/testing/vitest';
import { buildFirmware, firmwareOf, readEvents, verifyLog } from 'canloom';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { collect, textOf, toArray } from '../../../test/support/networks.js';
import { scratch } from '../../../test/support/scratch.js';
import { AT_1_MS, lineOf, SCENES, source, stage } from './scenes.js';

const OWN_DRIVER = { sources: [source('own-driver.cpp')] };
const SELF_TEST = { sources: [source('../../../../examples/firmware/self-test.c')] };
for (const sources of [SCENES, OWN_DRIVER, SELF_TEST])
  await buildFirmware(sources, { onProgress() {} });

const micros = (firmware) => firmware.read('times').map(Number);
/** When the frame of `AT_1_MS` ends. */
const FRAME_END_US = 1130;

describe('can.h', () => {
  test('the self-test passes, and its log verifies', async () => {
    const record = scratch()('run.canlog');
    const { network, a } = await testNetwork(
      { a: { firmware: { ...SELF_TEST, instance1: 'b' } }, b: {} },
      { record },
    );
    await network.run();
    expect(a).toHavePrinted(/: passed$/, { times: 8 });
    await network.close();
    expect(await verifyLog(record)).toMatchObject({ ok: true });
    expect(await toArray(readEvents(record, { types: ['print'] }))).toHaveLength(8);
  });

  test('every call reaches the driver with its arguments, and gives its status', async () => {
    const { network, ecu, firmware, printed, warnings } = await stage('all calls');
    expect(ecu.state.phase).toBe('uninitialized');
    await network.run({ for: '1ms' });
    ecu.core.pulseCapture();
    await network.run();
    const [ok, parameter, unsupported, notInitialized, noResource] = [0, 2, 5, 6, 8];
    expect(firmware.read('statuses').slice(0, 23)).toEqual([
      ...[
        notInitialized,
        noResource,
        ok,
        ok,
        parameter,
        ok,
        unsupported,
        ok,
        ok,
        ok,
        ok,
        ok,
        ok,
        ok,
      ],
      ...[parameter, ok, parameter, parameter, parameter, parameter, ok, ok, ok],
    ]);
    expect(printed).toEqual(['first 3', 'sample 1000 0', 'second 4']);
    expect(ecu.config).toMatchObject({
      classicBitrate: 500_000,
      fdBitrate: 4_000_000,
      fdSamplePoint: 750,
      timestampResolutionNs: 1000,
      hw: {
        sspDelay: 9,
        watchdogTimeoutUs: 99_999,
        selfAckEnabled: true,
        isoFdEnabled: false,
        fdDisableSbc: true,
        disableAckCheck: false,
        maxRetransmissions: 3,
      },
    });
    expect(ecu.state.registers.INTERRUPT_MASK0).toBe(0x9ff7ffff);
    expect(warnings.join('\n')).toMatch(
      /the config is NULL[^]*the frame is NULL[^]*frame_type is CAN_FRAME_CLASSIC[^]*firmware.instance1/,
    );
  });

  test('handlers go on after main has returned, and not after exit', async () => {
    const [echo, exit] = [await stage('echo', AT_1_MS), await stage('exit', AT_1_MS)];
    await Promise.all([echo.network.run(), exit.network.run()]);
    expect(echo.peer).toHaveReceived('013#0102');
    expect(exit.firmware.read('count')).toBe(0);
  });
});

describe('time', () => {
  test.each([
    ['spin', 20],
    ['wait', 0],
  ])('%s ends with the handler', async (scene, lateUs) => {
    const { network, ecu, firmware } = await stage(scene, AT_1_MS);
    const frames = collect(ecu.frames$);
    await network.run();
    const [ended, handled] = micros(firmware);
    expect([frames[0].time / 1000, handled]).toEqual([FRAME_END_US, FRAME_END_US]);
    expect(ended - handled).toBeLessThanOrEqual(lateUs);
  });

  test('a handler runs during a delay, which is no longer for it', async () => {
    const { network, firmware } = await stage('delays', AT_1_MS);
    await network.run();
    const [first, handled, second, seconds] = micros(firmware);
    expect([Math.floor(first / 100), handled, Math.floor((second - first) / 100), seconds]).toEqual(
      [50, FRAME_END_US, 20_010, 2],
    );
  });

  test('computing takes time, and the same in every run', async () => {
    const runs = [await stage('compute'), await stage('compute', AT_1_MS)];
    await Promise.all(runs.map(({ network }) => network.run()));
    const [first, second] = runs.map(({ firmware }) => micros(firmware)[0]);
    expect([first === second, first > 5000, first < 20_000]).toEqual([true, true, true]);
  });

  test.each(['empty loop', 'zero delay', 'big memset'])('%s lets time pass', async (scene) => {
    const { network } = await stage(scene);
    expect((await network.run({ for: '20ms' })).durationNs).toBe(20e6);
  });

  test("libc's reading functions take 1 ms for 640,000 bytes", async () => {
    const { network, firmware } = await stage('long reads');
    await network.run();
    const tookMs = firmware.read('statuses').map((tookUs) => Math.round(tookUs / 1000));
    expect(tookMs.slice(0, 12)).toEqual(Array(12).fill(1));
  });

  test('they give what C says, and variable-length arrays leave no guard behind', async () => {
    const { network, firmware } = await stage('strings');
    await network.run();
    expect(firmware.read('flag')).toBe(1);
  });

  test('a refused call takes time, so that trying again fills no log', async () => {
    const { network, peer } = await stage('retry');
    const { nodes } = await network.run();
    expect(peer).toHaveReceived('001#', { times: 100 });
    expect(nodes.ecu.refused).toBeLessThan(600);
  });

  test('with interrupts disabled a handler waits, and a wait for one ends', async () => {
    for (const scene of ['critical', 'wait in critical']) {
      const { network, firmware } = await stage(scene, AT_1_MS);
      await network.run();
      expect(firmware.read('statuses').slice(0, 2)).toEqual([0, 1]);
    }
  });

  test('a slow handler loses frames as the descriptors run out, and each is counted', async () => {
    const record = scratch()('run.canlog');
    const { network, firmware } = await stage(
      'slow handler',
      [{ frame: '001#', after: '1ms', every: '200us', count: 500 }],
      { record },
    );
    const { received, lost } = (await network.run()).nodes.ecu;
    expect([received + lost, firmware.read('count'), lost > 400]).toEqual([500, received, true]);
    await network.close();
    expect(await verifyLog(record)).toMatchObject({ ok: true });
  });

  test('on the real clock it answers too', async () => {
    const { network, peer } = await stage('echo', AT_1_MS, { clock: 'real' });
    await network.run();
    expect(peer).toHaveReceived('013#0102');
  });
});

describe('printing', () => {
  test('makes an event of each line, and keeps text as it is', async () => {
    const { network, printed } = await stage('print');
    await network.run();
    await network.close();
    expect(printed).toEqual([
      'a 1',
      '',
      '\x1b[31m<b>\tgrün',
      '2.5',
      ' '.repeat(1024),
      ' '.repeat(1024),
      '7'.padStart(452),
      'no end',
    ]);
  });

  test('is bounded, and says what it left out', async () => {
    const { network, printed, warnings } = await stage('flood');
    await network.run({ for: '100ms' });
    await network.close();
    expect([printed.length, printed.at(-1)]).toEqual([
      10_001,
      expect.stringMatching(/^\[\d+ lines left out\]$/),
    ]);
    expect(warnings).toEqual([expect.stringContaining('prints over 10000 lines')]);
  });

  test('a matcher that fails shows the lines', async () => {
    const { network, ecu } = await stage('print');
    await network.run();
    expect(ecu).not.toHavePrinted('a 2');
    expect(() => expect(ecu).toHavePrinted(/^b/)).toThrow(/have printed \/\^b\/[^]*a 1[^]*\\u001b/);
  });

  test('is all that reaches the outside, and memory has a limit', async () => {
    const { network, printed } = await stage('files');
    await network.run();
    expect(printed).toEqual(['0 0 0 -1']);
  });
});

describe('a crash names its cause, function, line and time', () => {
  test.each([
    ['null', 'store', 'store', 'a write of 4 bytes goes through a null pointer'],
    [
      'register',
      'store',
      'store',
      'at 0x48060404 leaves the memory: reach the CAN core with canloom_read32()',
    ],
    ['index', 'main', 'index', "index 8 overruns 'uint8_t[8]'"],
    ['static', 'fill', 'fill', 'a write of 1 byte overruns a static variable'],
    ['local', 'fill', 'fill', 'overruns a local variable'],
    ['heap', 'fill', 'fill', 'overruns a block from malloc()'],
    ['memcpy', 'main', 'memcpy', 'a write of 9 bytes overruns a local variable'],
    ['sprintf', 'main', 'sprintf', 'a write of 9 bytes overruns a local variable'],
    ['strcpy', 'main', 'strcpy', 'null pointer'],
    ['strncat', 'main', 'strncat', 'null pointer'],
    ['vsprintf', 'print_to', 'vsprintf', 'a write of 9 bytes overruns a local variable'],
    ['array', 'fill', 'fill', 'a write of 1 byte overruns a local variable'],
    ['strlen', 'main', 'strlen', 'strlen() was given a pointer outside the memory'],
    ['recurse', 'recurse', 'recurse', 'the stack of 128 KiB overflowed'],
    ['huge', 'huge_frame', 'huge', 'the stack of 128 KiB overflowed'],
    ['divide', 'divide', 'divide', 'division by zero'],
    ['assert', 'main', 'assert', 'assert(eight < 8) failed'],
    ['abort', 'main', 'abort', 'abort() was called'],
    ['function', 'main', 'function', 'a call through a null function pointer'],
    ['kept', 'main', 'kept', 'uses an RX frame after its handler has returned'],
    [
      'bad frame',
      'main',
      'bad frame',
      'the frame given to can_tx() at 0x30000000 leaves the memory',
    ],
    [
      'short result',
      'main',
      'short result',
      'a result of can_get_timestamp() overruns a static variable',
    ],
    ['no register', 'main', 'no register', '0x40000000 is no register of a CAN core'],
    ['stuck', 'stuck', 'stuck', 'a handler does not return within a second'],
    ['asleep', 'asleep', 'asleep', 'a handler waits for an interrupt'],
    ['exit 3', 'main', 'exit 3', 'exit(3)'],
  ])('%s', async (scene, name, comment, cause) => {
    const { network } = await stage(scene, AT_1_MS);
    const { message, code } = await network.run().catch((error) => error);
    const place = `in ${name}\\(\\) at \\S*scenes.c:${lineOf(comment)}[,:]`;
    expect(message).toMatch(new RegExp(`^the firmware of ecu failed at [\\d.]+[mun]?s ${place}`));
    expect([message, code]).toEqual([expect.stringContaining(cause), 'app-failed']);
  });

  test('and its callers; what was printed before it is not lost', async () => {
    await expect((await stage('bad handler')).network.run()).rejects.toThrow(
      /in start\(\) at .*, called from main\(\) at .*: the handler given to can_rx_subscribe\(\) is 0x00012345, which is no function/,
    );
    await expect((await stage('return 2')).network.run()).rejects.toThrow('main() returned 2');
    const { network, printed } = await stage('assert');
    await expect(network.run()).rejects.toThrow('assert');
    expect(printed).toEqual(['last words']);
  });
});

describe('a test', () => {
  const SAMPLE = {
    small: -5,
    low: 6,
    wide: -700,
    mode: 200,
    is_set: true,
    ratio: 0.5,
    ratio_bits: 0x3f000000,
    grid: [
      [1, -2],
      [3, 4],
    ],
    name: 'abc',
    big: -(2n ** 60n),
    exact: 0.1,
    next: 0,
  };

  test('reads variables by their C types, and writes what C then reads', async () => {
    const { firmware } = await stage('');
    expect(firmware.read('sample')).toEqual(SAMPLE);
    const members = fc.record({
      small: fc.integer({ min: -128, max: 127 }),
      low: fc.nat(7),
      wide: fc.integer({ min: -1024, max: 1023 }),
      name: fc.stringMatching(/^[a-z]{0,5}$/),
      big: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
    });
    fc.assert(
      fc.property(members, (values) => {
        firmware.write('sample', values);
        expect(firmware.read('sample')).toEqual({ ...SAMPLE, ...values });
        expect(firmware.call('sum_of_sample')).toBe(
          values.small + values.low + values.wide + 3 + values.name.length,
        );
      }),
    );
  });

  test('calls functions, also in the middle of main', async () => {
    const { network, firmware, peer } = await stage('spin');
    await network.run({ for: '1ms' });
    expect([
      firmware.call('complement', 1),
      firmware.call('widen', -2, 2n ** 40n),
      firmware.call('mix', 0.5, 2, true),
    ]).toEqual([0xfffffffe, -(2n ** 41n), -2.5]);
    expect(firmware.call('send', 0x55)).toBeUndefined();
    firmware.write('flag', true);
    await network.run();
    expect(peer).toHaveReceived('055#');
  });

  test.each([
    [(it) => it.read('kept'), 'no variable "kept", or it is static; it has '],
    [(it) => it.write('table', [1, 256]), 'table[1] is a whole number from 0 to 255, not 256'],
    [(it) => it.write('table', new Uint8Array(9)), 'table holds up to 8 elements'],
    [(it) => it.write('sample', { nme: 'x' }), 'sample has no "nme"; it has small, low'],
    [
      (it) => it.write('sample', { name: 'abcdef' }),
      'sample.name holds up to 6 bytes, with the NUL',
    ],
    [(it) => it.call('divide'), 'divide() takes 1 argument(s), not 0'],
    [
      (it) => it.call('complement', -1),
      'argument 1 of complement() is a whole number from 0 to 4294967295',
    ],
    [(it) => it.call('copy'), 'must take and give only numbers and pointers'],
  ])('is told of %s, which changes nothing', async (action, message) => {
    const { firmware, peer } = await stage('');
    expect(() => action(firmware)).toThrow(message);
    expect(firmware.read('table')).toEqual(new Array(8).fill(0));
    expect(() => firmwareOf(peer)).toThrow('takes a node that has firmware');
  });

  test.each([
    [['divide', 0], `scenes.c:${lineOf('divide')}: division by zero`],
    [['wait'], 'no time passes in such a call'],
    [['spin'], 'does not return within a second'],
  ])('that calls %j gets the crash, and so does the run', async (args, message) => {
    const { network, firmware } = await stage('');
    expect(() => firmware.call(...args)).toThrow(message);
    await expect(network.run()).rejects.toThrow(message);
  });
});

describe("a driver of one's own", () => {
  async function gateway(settings, send = ['011#AABB', '012#CC', '013#']) {
    const record = scratch()('run.canlog');
    const opened = await testNetwork(
      {
        a: { bus: 'x', firmware: { ...OWN_DRIVER, instance1: 'b' } },
        b: { bus: 'y' },
        left: { bus: 'x', send: send.map((frame, place) => ({ frame, after: `${place + 1}ms` })) },
        right: { bus: 'y' },
      },
      { buses: { x: {}, y: {} }, record },
    );
    const firmware = firmwareOf(opened.a);
    for (const name of settings) firmware.write(name, true);
    return { ...opened, firmware, record, heard: collect(opened.right.received$, textOf) };
  }

  test('forwards between two buses both ways, and its log verifies', async () => {
    const { network, heard, left, right, record } = await gateway([]);
    await network.run();
    right.tx('044#0102030405060708');
    await network.run();
    expect(heard).toEqual(['011#AABB', '012#CC', '013#']);
    expect(left).toHaveReceived('044#0102030405060708');
    await network.close();
    expect(await verifyLog(record)).toMatchObject({ ok: true });
  });

  test('may poll a register, which takes time and fills no log', async () => {
    const { network, heard, record } = await gateway(['polls']);
    await network.run({ for: '50ms' });
    await network.close();
    expect([heard.length, (await verifyLog(record)).events < 500]).toEqual([3, true]);
  });

  test('sends nothing that it has not flushed', async () => {
    const { network, heard, b } = await gateway(['forgets_flush']);
    const errors = collect(b.errors$, ({ cause }) => cause);
    await network.run();
    expect([heard, errors[0]]).toEqual([[], 'illegal-frame']);
  });

  test('is not interrupted inside an access, nor for a source that it masks just after', async () => {
    const { network, a, firmware } = await gateway([], []);
    await network.run();
    firmware.write('stops', true);
    await network.run();
    expect(a).toHavePrinted('0 handled, 1 waiting');
  });

  test('that never clears its source is an error', async () => {
    await expect((await gateway(['forgets_to_clear'])).network.run()).rejects.toThrow(
      'leaves its source pending',
    );
  });
});
