import { testNetwork } from '@canloom/testing/vitest';
import { openIsoTp, openUds, serveUds, UdsError } from 'canloom';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { collect, textOf } from '../../../test/support/networks.js';

const TO_ECU = { txId: 0x7e0, rxId: 0x7e8 };
const TO_TOOL = { txId: 0x7e8, rxId: 0x7e0 };
const VIN = 'CANLOOM0000000001';
const hexOf = (bytes) => Buffer.from(bytes).toString('hex').toUpperCase();
const bytes = (text) => Uint8Array.from(Buffer.from(text.replaceAll(' ', ''), 'hex'));

async function open(options = {}, config = {}) {
  const { network, tool, ecu } = await testNetwork(['tool', 'ecu'], config);
  const uds = openUds(tool, { ...TO_ECU, ...options });
  return {
    network,
    tool,
    ecu,
    uds,
    requests: collect(ecu.received$, textOf),
    responses: collect(tool.received$, textOf),
    sleep: (ms) => new Promise((resolve) => ecu.clock.schedule(() => resolve(undefined), ms)),
    nowMs: () => ecu.clock.nowNs / 1e6,
    async finish(call) {
      await network.run({ until: call.catch(() => undefined) });
      return call;
    },
  };
}

/** A client and a simulated ECU. `raw` gives a response in hex, or the name of a refusal. */
async function bench(table = {}, options = {}, config = {}) {
  const opened = await open(options, config);
  const { uds, ecu, finish } = opened;
  return {
    ...opened,
    server: serveUds(ecu, TO_TOOL, table),
    raw: (request) => finish(uds.request(bytes(request))).then(hexOf, ({ reason }) => reason),
  };
}

/** A client whose every request is followed by these frames, each so many milliseconds after it. */
async function scripted(script, options = {}) {
  const opened = await open(options);
  const { ecu } = opened;
  ecu.received$.subscribe(({ frame }) => {
    if (frame.data[0] >= 0x10) return;
    for (const [ms, text] of script) ecu.clock.schedule(() => void ecu.send(text), ms);
  });
  return opened;
}

describe('typed calls', () => {
  test.each([
    ['startSession', ['extended'], '021003AAAAAAAAAA', '065003003201F4AA'],
    ['startSession', [2], '021002AAAAAAAAAA', '065002003201F4AA'],
    ['testerPresent', [], '023E00AAAAAAAAAA', '027E00AAAAAAAAAA'],
    ['reset', [], '021101AAAAAAAAAA', '025101AAAAAAAAAA'],
    ['reset', ['soft'], '021103AAAAAAAAAA', '025103AAAAAAAAAA'],
    ['readData', [0x0102], '03220102AAAAAAAA', '0462010209AAAAAA'],
    ['writeData', [0x0103, 'A'], '042E010341AAAAAA', '036E0103AAAAAAAA'],
    ['readTroubleCodes', [8], '03190208AAAAAAAA', '075902FF03011A09'],
    ['clearTroubleCodes', [], '0414FFFFFFAAAAAA', '0154AAAAAAAAAAAA'],
    ['routine', ['stop', 0xff00, [5]], '053102FF0005AAAA', '047102FF00AAAAAA'],
  ])('%s %j is %s, and gets %s', async (name, args, request, response) => {
    const { uds, finish, requests, responses } = await bench({
      data: { 0x0102: [9], 0x0103: { write() {} } },
      troubleCodes: new Map([['P0301-1A', 9]]),
      routines: { 0xff00: () => undefined },
    });
    await finish(uds[name](...args));
    expect([requests, responses]).toEqual([[`7E0#${request}`], [`7E8#${response}`]]);
  });

  test('reads and writes data, and calls take turns', async () => {
    let stored = bytes('00');
    const { uds, finish, raw } = await bench({
      data: { 0xf190: VIN, 1: { read: () => stored, write: (data) => (stored = data) } },
    });
    const calls = [uds.readData(1), uds.writeData(1, VIN), uds.readData(1), uds.readData(0xf190)];
    const vin = new TextEncoder().encode(VIN);
    expect(await finish(Promise.all(calls))).toEqual([bytes('00'), undefined, vin, vin]);
    stored = bytes('07');
    expect(await raw('22 0002 0001 F190')).toBe(`62000107F190${hexOf(vin)}`);
  });

  test('unlocks with the right key, once, until the session changes', async () => {
    const { uds, server, finish, raw } = await bench({
      security: { 3: { seed: () => [1, 2], key: (seed) => seed.map((byte) => byte + 1) } },
    });
    await expect(finish(uds.unlock(3, () => [2, 4]))).rejects.toMatchObject({ nrc: 0x35 });
    expect([await raw('27 04 0203'), server.state.level]).toEqual(['requestSequenceError', 0]);
    await finish(uds.unlock(3, (seed) => Promise.resolve([seed[0] + 1, seed[1] + 1])));
    await finish(uds.unlock(3, () => expect.unreachable()));
    expect([await raw('27 03'), server.state.level]).toEqual(['67030000', 3]);
    await finish(uds.startSession('extended'));
    expect(server.state).toEqual({ session: 3, level: 0 });
    await raw('27 03');
    await finish(uds.reset());
    expect([await raw('27 04 0203'), server.state.session]).toEqual(['requestSequenceError', 1]);
  });

  test('reads trouble codes by status, and clears one or all', async () => {
    const troubleCodes = new Map(Object.entries({ P0301: 8, 'C1234-1A': 4, 'U3FFF-FF': 9 }));
    const { uds, finish, raw } = await bench({ troubleCodes });
    expect(await finish(uds.readTroubleCodes(8))).toEqual([
      { code: 'P0301-00', status: 8 },
      { code: 'U3FFF-FF', status: 9 },
    ]);
    expect(await raw('19 01 0C')).toBe('5901FF010003');
    await finish(uds.clearTroubleCodes(0x52341a));
    expect(await raw('19 0A')).toBe('590AFF03010008FFFFFF09');
    await finish(uds.clearTroubleCodes());
    expect(await finish(uds.readTroubleCodes())).toEqual([]);
  });

  test('any trouble code comes back as it went in', async () => {
    const troubleCodes = new Map();
    const { uds, finish } = await bench({ troubleCodes });
    const anyCode = fc.stringMatching(/^[PCBU][0-3][0-9A-F]{3}-[0-9A-F]{2}$/);
    await fc.assert(
      fc.asyncProperty(anyCode, fc.integer({ min: 1, max: 255 }), async (code, status) => {
        troubleCodes.clear();
        troubleCodes.set(code, status);
        expect(await finish(uds.readTroubleCodes())).toEqual([{ code, status }]);
      }),
      { seed: 14229 },
    );
  });

  test('gives a routine its action and data, and gives back its result', async () => {
    const { uds, finish } = await bench({
      routines: { 2: (action, data) => action + hexOf(data) },
    });
    for (const action of ['start', 'stop', 'results'] as const)
      expect(Buffer.from(await finish(uds.routine(action, 2, [1]))).toString()).toBe(`${action}01`);
  });

  test("downloads in the ECU's blocks", async () => {
    const [taken, progress] = [[], []];
    const { uds, finish } = await bench({ download: (at, data) => taken.push([at, data]) });
    const image = Uint8Array.from({ length: 8187 }, (_, place) => place % 251);
    await finish(uds.download(0xffff_0000, image, { onProgress: (sent) => progress.push(sent) }));
    expect([taken, progress]).toEqual([[[0xffff_0000, image]], [4093, 8186, 8187]]);
  });

  test('the block counter goes from FF to 00', async () => {
    const counters = [];
    const { uds, finish } = await bench({
      services: {
        0x34: () => [0x10, 3],
        0x36: ([, counter]) => (counters.push(counter), [counter]),
        0x37: () => [],
      },
    });
    await finish(uds.download(0, new Uint8Array(257)));
    expect([counters[0], ...counters.slice(254)]).toEqual([1, 0xff, 0, 1]);
  });

  test.each([
    ['startSession', ['sport'], 'takes default, programming, extended, safety or a number'],
    ['reset', [0x80], '127'],
    ['testerPresent', [{ quiet: true }], 'only suppress'],
    ['unlock', [2, () => []], 'level is odd'],
    ['unlock', [1, [1, 2]], 'is a function'],
    ['readData', [0x10000], 'an identifier'],
    ['request', [[]], 'a message has 1 to'],
  ])('%s refuses %j, and sends nothing', async (name, args, problem) => {
    const { uds, finish, requests } = await bench();
    await expect(finish(uds[name](...args))).rejects.toThrow(problem);
    expect(requests).toEqual([]);
  });

  test.each([
    ['readTroubleCodes', [], 0x19, '02FF0301'],
    ['download', [0, [1]], 0x34, '1002'],
    ['download', [0, [1]], 0x34, '200F'],
  ])('%s %j takes a response to %d of %s for malformed', async (name, args, service, body) => {
    const { uds, finish } = await bench({ services: { [service]: () => bytes(body) } });
    await expect(finish(uds[name](...args))).rejects.toMatchObject({ reason: 'malformed' });
  });
});

describe('refusals', () => {
  test.each([
    ['33', 'securityAccessDenied'],
    ['F0', 'unknown'],
  ])('code %s is an error named %s', async (code, reason) => {
    const { uds, finish } = await scripted([[1, `7E8#037F22${code}`]]);
    const error = await finish(uds.readData(0xf190)).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UdsError);
    expect(error).toMatchObject({
      reason,
      nrc: parseInt(code, 16),
      message: `tool, to 7E0: readDataByIdentifier F190 was refused: ${reason} (0x${code})`,
    });
  });

  test.each([
    ['23 00', 'serviceNotSupported'],
    ['10', 'incorrectMessageLengthOrInvalidFormat'],
    ['10 04', 'subFunctionNotSupported'],
    ['11 04', 'subFunctionNotSupported'],
    ['3E 01', 'subFunctionNotSupported'],
    ['22 00', 'incorrectMessageLengthOrInvalidFormat'],
    ['22 0002', 'requestOutOfRange'],
    ['2E 0001 00', 'requestOutOfRange'],
    ['31 04 0001', 'subFunctionNotSupported'],
    ['31 01 0002', 'requestOutOfRange'],
    ['31 01 0001', 'engineIsRunning'],
    ['14 000001', 'requestOutOfRange'],
    ['34 00 00', 'requestOutOfRange'],
    ['34 00 41 00 04000001', 'requestOutOfRange'],
    ['36 01 00', 'requestSequenceError'],
    ['37', 'requestSequenceError'],
  ])('the ECU refuses %s as %s', async (request, reason) => {
    const { raw } = await bench({
      data: { 1: [0] },
      routines: { 1: () => Promise.reject(new UdsError('engineIsRunning')) },
      troubleCodes: new Map(),
      download() {},
    });
    expect(await raw(request)).toBe(reason);
  });

  test('the ECU keeps a download in order, and takes a repeated block once', async () => {
    const taken = [];
    const { raw } = await bench({ download: (_, data) => taken.push(hexOf(data)) });
    for (const [request, response] of [
      ['34 00 11 40 02', '74200FFF'],
      ['34 00 11 40 02', 'conditionsNotCorrect'],
      ['36 02 0A', 'wrongBlockSequenceCounter'],
      ['36 01 0A', '7601'],
      ['36 01 0A', '7601'],
      ['37', 'requestSequenceError'],
      ['36 02 0B0C', 'transferDataSuspended'],
      ['36 02 0B', '7602'],
      ['37', '77'],
    ])
      expect(await raw(request), request).toBe(response);
    expect(taken).toEqual(['0A0B']);
  });

  test('a new session ends a download that was left unfinished', async () => {
    const { raw } = await bench({ download() {} });
    await raw('34 00 11 40 02');
    await raw('10 02');
    expect([await raw('36 01 0A'), await raw('34 00 11 40 02')]).toEqual([
      'requestSequenceError',
      '74200FFF',
    ]);
  });

  test("a handler's own error is a general reject, and reaches onError", async () => {
    const errors = [];
    const { raw } = await bench(
      { data: { 1: { read: () => Promise.reject(new Error('no sensor')) } } },
      {},
      { onError: (error) => errors.push(error.message) },
    );
    expect([await raw('22 0001'), await raw('3E 00')]).toEqual(['generalReject', '7E00']);
    expect(errors).toEqual([expect.stringContaining('no sensor')]);
  });

  test('asked with all others, an ECU does not say what it lacks', async () => {
    const { network, tool, responses } = await bench({ data: {} });
    for (const frame of ['7DF#0123', '7DF#03220001', '7DF#021004', '7DF#0110']) {
      void tool.send(frame);
      await network.run();
    }
    expect(responses).toEqual(['7E8#037F1013AAAAAAAA']);
  });
});

describe('time', () => {
  const [PENDING, ANSWER] = ['7E8#037F2278', '7E8#0462000107'];
  const [FIRST, LAST] = ['7E8#1008620001010203', '7E8#210405'];

  test.each([
    ['just within P2', [[149, ANSWER]], {}],
    ['within a P2 that is given', [[499, ANSWER]], { p2: '500ms' }],
    [
      'within P2* of each pending',
      [
        [149, PENDING],
        [5248, PENDING],
        [10_347, ANSWER],
      ],
      {},
    ],
    [
      'that only begins within P2',
      [
        [149, FIRST],
        [900, LAST],
      ],
      {},
    ],
    [
      'after answers to other things',
      [
        [1, '7E8#0462000209'],
        [2, '7E8#037F1011'],
        [3, ANSWER],
      ],
      {},
    ],
    [
      'that interrupts an earlier one',
      [
        [1, '7E8#1008620002010203'],
        [3, ANSWER],
      ],
      {},
    ],
    [
      'from one ECU while another is pending',
      [
        [1, '7E9#037F2278'],
        [3, ANSWER],
      ],
      { txId: 0x7df, rxId: undefined },
    ],
  ])('takes a response %s', async (_, script, options) => {
    const { uds, finish, nowMs } = await scripted(script, options);
    expect(hexOf(await finish(uds.readData(1)))).toMatch(/^(07|0102030405)$/);
    expect(Math.floor(nowMs())).toBe(script.at(-1)[0]);
  });

  test.each([
    ['no response came within 150ms (p2)', 150, [[151, ANSWER]], {}],
    ['62000209 came, which answers something else', 150, [[1, '7E8#0462000209']], {}],
    [
      'of "pending" (p2Star)',
      5110,
      [
        [10, PENDING],
        [5111, ANSWER],
      ],
      {},
    ],
    ['within 20ms of "pending"', 30, [[10, PENDING]], { p2: '1s', p2Star: '20ms' }],
    ['nothing came for 1s', 1010, [[10, FIRST]], {}],
    ['pending over 1000 times', 1000, Array.from({ length: 1001 }, (_, ms) => [ms, PENDING]), {}],
  ])('times out: %s', async (problem, atMs, script, options) => {
    const { uds, finish, nowMs } = await scripted(script, options);
    await expect(finish(uds.readData(1))).rejects.toMatchObject({
      reason: 'timeout',
      message: expect.stringContaining(problem),
    });
    expect(Math.floor(nowMs())).toBe(atMs);
  });

  test.each([
    [{}, 'within 600ms (p2)'],
    [{ p2: '30ms' }, 'within 30ms (p2)'],
  ])('with %j, a session whose P2 is 500 ms times out %s', async (options, problem) => {
    const { uds, finish } = await scripted([[1, '7E8#06500301F40064']], options);
    await finish(uds.startSession('extended'));
    await expect(finish(uds.readData(1))).rejects.toThrow(problem);
  });

  test('a slow handler has the ECU say pending in time, and busy to other requests', async () => {
    const { tool, uds, finish, sleep } = await bench({
      routines: { 1: () => sleep(9000).then(() => [7]) },
    });
    const said = collect(tool.received$, ({ time, frame }) => [
      Math.floor(time / 1e6),
      hexOf(frame.data.subarray(1, 4)),
    ]);
    void sleep(100).then(() => tool.send('7DF#023E80'));
    void sleep(200).then(() => tool.send('7E0#021001'));
    expect(await finish(uds.routine('start', 1))).toEqual(bytes('07'));
    expect(said).toEqual([
      [40, '7F3178'],
      [200, '7F1021'],
      [4040, '7F3178'],
      [8040, '7F3178'],
      [9000, '710100'],
    ]);
  });

  test('a suppressed call takes P2 and gets nothing, but a refusal still comes', async () => {
    const { uds, server, finish, requests, responses, nowMs } = await bench();
    await finish(uds.startSession('extended', { suppress: true }));
    expect([requests, responses]).toEqual([['7E0#021083AAAAAAAAAA'], []]);
    expect([server.state.session, Math.floor(nowMs())]).toEqual([3, 150]);
    await expect(finish(uds.reset(9, { suppress: true }))).rejects.toMatchObject({ nrc: 0x12 });
  });

  test('a suppressed call that was pending gets its response', async () => {
    const { raw, sleep } = await bench({ reset: () => sleep(1000) });
    expect(await raw('11 81')).toBe('5101');
  });

  test.each([1, 3])('session %d ends and locks after 5 s without a request', async (session) => {
    const { network, uds, server, finish } = await bench({
      security: { 1: { seed: () => [1], key: () => [2] } },
    });
    await finish(uds.startSession(session));
    await finish(uds.unlock(1, () => [2]));
    await network.run({ for: '4999ms' });
    expect(server.state).toEqual({ session, level: 1 });
    await network.run({ for: '2ms' });
    expect(server.state).toEqual({ session: 1, level: 0 });
  });

  test('a request that takes over 5 s to come does not end the session', async () => {
    const { uds, ecu, finish } = await open();
    const sessions = [];
    const write = (_, { session }) => sessions.push(session);
    serveUds(ecu, { ...TO_TOOL, stMin: '100ms' }, { data: { 1: { write } } });
    await finish(uds.startSession('programming'));
    await finish(uds.writeData(1, new Uint8Array(500)));
    expect(sessions).toEqual([2]);
  });

  test('keepAlive holds a session until it is unsubscribed', async () => {
    const { network, uds, server, finish, requests, responses } = await bench();
    await finish(uds.startSession('extended'));
    const alive = uds.keepAlive();
    await network.run({ for: '11s' });
    expect(requests.slice(1)).toEqual(Array(5).fill('7E0#023E80AAAAAAAAAA'));
    expect([server.state.session, responses.length]).toEqual([3, 1]);
    alive.unsubscribe();
    await network.run({ for: '5s' });
    expect([server.state.session, requests.length]).toEqual([1, 6]);
  });

  test('closing fails the calls that wait, and stops keepAlive', async () => {
    const { network, uds, ecu, finish } = await open();
    const heard = collect(openIsoTp(ecu, TO_TOOL).received$, ({ data }) => hexOf(data));
    const alive = uds.keepAlive();
    const calls = Promise.allSettled([uds.readData(1), uds.readData(2)]);
    await network.run({ for: '10ms' });
    uds.close();
    expect(await finish(calls)).toMatchObject(Array(2).fill({ reason: { reason: 'closed' } }));
    expect([alive.closed, heard]).toEqual([true, ['220001']]);
  });
});
