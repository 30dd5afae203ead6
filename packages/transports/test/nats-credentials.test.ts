import { execFileSync } from 'node:child_process';
import { inspect } from 'node:util';
import { printable, quote } from '@canloom/codecs';
import { readChunks } from '@canloom/transports';
import { nkeys } from '@nats-io/transport-node';
import { convertLog, loadConfig, openNetwork, readEvents, readLogHeader, verifyLog } from 'canloom';
import { expect, onTestFinished, test, vi } from 'vitest';
import { natsServer } from '../../../test/support/nats.js';
import { toArray } from '../../../test/support/networks.js';
import { installed, needing, withNats } from '../../../test/support/outside.js';
import { soon } from '../../../test/support/peers.js';
import { scratch } from '../../../test/support/scratch.js';

const withOpenssl = needing(() => installed('openssl'), 'needs: apt-get install openssl');
const PASSWORD = 'Hush1@:/?#&,% Hush2';
const ESCAPED = encodeURIComponent(PASSWORD);
const NODES = { nodes: { a: { send: ['001#'] }, b: {} } };
const authorization = (lines) => `authorization { timeout: 50, ${lines} }`;
const byPassword = () => natsServer(authorization(`user: alice, password: "${PASSWORD}"`));
const patient = (url) => `${url}${url.includes('?') ? '&' : '?'}sendTimeout=50s`;

/** The error with its stack, causes and hidden fields. */
async function failureOf(promise) {
  const error = await promise.then(
    () => expect.unreachable(),
    (thrown) => thrown,
  );
  return inspect(error, { depth: 20, showHidden: true });
}

/** Sends a frame on the bus at the URL, and records that in the log at the URL. */
async function expectToWork(url, config = { ...NODES, transport: patient(url), record: url }) {
  const network = await openNetwork(config);
  await network.run();
  await network.close();
  expect(await verifyLog(url)).toMatchObject({ ok: true, cut: false, frames: 1 });
}

async function expectRefusal(url, reason) {
  for (const attempt of [
    () => openNetwork({ ...NODES, transport: url }),
    () => openNetwork({ ...NODES, record: url }),
    () => openNetwork({ nodes: { a: { play: url } } }),
    () => verifyLog(url),
    () => convertLog(url, '-'),
  ]) {
    const failure = await failureOf(attempt());
    expect(failure).toMatch(reason);
    expect(failure).not.toMatch(/Hush/i);
  }
}

withNats('a user and password pass, from the URL, an object or the environment', async () => {
  const server = await byPassword();
  await expectToWork(server.url('x', `alice:${ESCAPED}@`));
  const url = `${server.url('y')}?user=alice&password=${ESCAPED}`;
  const address = server.url('y').slice('nats:'.length);
  const transport = {
    type: 'nats',
    address,
    user: 'alice',
    password: PASSWORD,
    sendTimeout: '50s',
  };
  await expectToWork(url, { ...NODES, transport, record: url });
  await expectRefusal(server.url('x'), 'the server wants other credentials');
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('NATS_USER', 'alice').stubEnv('NATS_PASSWORD', PASSWORD);
  await expectToWork(server.url('z'));
  await expectRefusal(server.url('x', 'alice:Hush@'), 'the server wants other credentials');
});

withNats('a token passes', async () => {
  const server = await natsServer(authorization('token: Hush'));
  await expectToWork(server.url('x', 'Hush@'));
  await expectToWork(`${server.url('y')}?token=Hush`);
  await expectRefusal(`${server.url('x')}?token=Hush2`, 'the server wants other credentials');
});

withNats('an nkey passes, from a file beside the config', async () => {
  const user = nkeys.createUser();
  const server = await natsServer(authorization(`users: [{ nkey: ${user.getPublicKey()} }]`));
  const url = `${server.url('x')}?nkey=user.nk`;
  const path = scratch({
    'user.nk': `${Buffer.from(user.getSeed())}\r\n`,
    'bad.nk': 'Hush',
    'net.json': { ...NODES, buses: { can0: { transport: patient(url) } }, record: url },
  });
  await expectToWork(url.replace('user.nk', path('user.nk')), path('net.json'));
  await expectRefusal(url.replace('user.nk', path('bad.nk')), 'the nkey file holds no seed');
  await expectRefusal(url.replace('user.nk', 'SUHUSH'), 'cannot read the nkey file: no such file');
});

function jwt(issuer, subject, nats) {
  const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const claims = { iss: issuer.getPublicKey(), sub: subject.getPublicKey(), iat: 1 };
  const signed = `${part({ typ: 'JWT', alg: 'ed25519-nkey' })}.${part({ ...claims, nats: { ...nats, version: 2 } })}`;
  return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString('base64url')}`;
}

withNats('a creds file passes, also with the line ends of Windows', async () => {
  const operator = nkeys.createOperator();
  const [system, account, user] = [
    nkeys.createAccount(),
    nkeys.createAccount(),
    nkeys.createUser(),
  ];
  const limits = { subs: -1, data: -1, payload: -1 };
  const preload = (key, more) =>
    `${key.getPublicKey()}: "${jwt(operator, key, { type: 'account', limits: { ...limits, conn: -1, ...more } })}"`;
  const server = await natsServer(`
    operator: "${jwt(operator, operator, { type: 'operator' })}"
    system_account: ${system.getPublicKey()}
    authorization { timeout: 50 }
    resolver: MEMORY
    resolver_preload: { ${preload(system)}, ${preload(account, { disk_storage: -1, streams: -1 })} }`);
  const section = (name, content) =>
    `-----BEGIN ${name}-----\r\n${content}\r\n------END ${name}------`;
  const path = scratch({
    'user.creds': `${section('NATS USER JWT', jwt(account, user, { type: 'user', ...limits }))}\r\n\r\n${section('USER NKEY SEED', Buffer.from(user.getSeed()))}`,
    'bad.creds': section('NATS USER JWT', 'Hush'),
  });
  await expectToWork(`${server.url('x')}?creds=${path('user.creds')}`);
  await expectRefusal(`${server.url('x')}?creds=${path('bad.creds')}`, 'does not hold a user JWT');
  await expectRefusal(server.url('x'), 'the server wants other credentials');
});

withNats('TLS checks the server, and shows it a certificate', async (context) => {
  withOpenssl.check(context);
  const path = scratch();
  for (const [name, host] of [
    ['good', 'IP:127.0.0.1'],
    ['other', 'DNS:localhost'],
  ]) {
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -addext subjectAltName=${host} -keyout ${name}.key -out ${name}.pem`;
    execFileSync('openssl', request.split(' '), { cwd: path(), stdio: 'ignore' });
  }
  const serve = (name) =>
    natsServer(
      `tls { timeout: 50, verify: true, cert_file: "${path(`${name}.pem`)}", key_file: "${path(`${name}.key`)}", ca_file: "${path('good.pem')}" }`,
    );
  const own = `cert=${path('good.pem')}&key=${path('good.key')}`;
  const url = (await serve('good')).url('x');
  await expectToWork(`${url}?ca=${path('good.pem')}&${own}`);
  await expectRefusal(`${url}?${own}`, /self.signed certificate; name the server's authority/);
  await expectRefusal(`${url}?ca=${path('good.pem')}`, `cannot connect to ${url}`);
  await expectRefusal(`${url}?cert=${path('good.pem')}`, 'cert and key go together');
  const misnamed = (await serve('other')).url('x');
  await expectRefusal(`${misnamed}?ca=${path('other.pem')}&${own}`, 'does not match');
  const plain = (await natsServer()).url('x', 'alice:Hush@');
  await expectRefusal(`${plain}?tls=true`, "server does not support 'tls'");
});

withNats('no log, event, warning or later error holds the credentials', async () => {
  const server = await byPassword();
  const url = server.url('x', `alice:${ESCAPED}@`);
  const warnings = [];
  const onWarning = (each) => warnings.push(each);
  const network = await openNetwork({
    nodes: { a: {} },
    transport: patient(url),
    record: url,
    onWarning,
  });
  const links = [];
  network.links$.subscribe(({ state }) => links.push(state));
  await soon(() => readLogHeader(url));
  await verifyLog(url, { onWarning });
  await server.kill();
  await soon(() => expect(warnings.join()).toContain('out of reach'));
  const failures = [await failureOf(network.nodes.a.send('001#')), await failureOf(verifyLog(url))];
  await server.restart();
  await soon(() => expect(links).toEqual(['down', 'up']));
  await network.close();
  failures.push(
    await failureOf(openNetwork({ ...NODES, record: url })),
    await failureOf(openNetwork({ nodes: { a: { play: url } }, record: url })),
    await failureOf(convertLog(url, '-', { channel: 'none' })),
    await failureOf(convertLog(url, url)),
  );
  const events = await toArray(readEvents(url));
  expect(events.filter(({ type }) => type === 'link')).toHaveLength(2);
  const bytes = Buffer.concat(await toArray(readChunks(url))).toString('latin1');
  const all = [JSON.stringify(events), bytes, warnings, failures, inspect(network, { depth: 20 })];
  expect(all.join()).not.toMatch(/Hush|alice/);
});

test.each([
  'nats://alice:Hush@127.0.0.1:1',
  'nats://alice:Hush@127.0.0.1:99999/x',
  'nats://alice:Hush@127.0.0.1:1/a.b',
  'nats:alice:Hush@127.0.0.1:1/x',
  'nats://alice:Hush?Hush@127.0.0.1:1/x',
  'nats://alice:Hush/Hush@127.0.0.1:1/x',
  'nats://alice:Hush#Hush@127.0.0.1:1/x',
  'nats://alice:Hush%Hush@127.0.0.1:1/x',
  'nats://127.0.0.1:1/Hush?Hush@127.0.0.1:1/x',
  'nats://127.0.0.1:1/x?token=Hush&Hush',
  'nats://127.0.0.1:1/x?pasword=Hush',
  'nats://127.0.0.1:1/x?password=Hush',
  'nat://alice:Hush@127.0.0.1:1/x',
])('the error about %s repeats no secret', (url) => expectRefusal(url, 'CanloomError'));

test.each([
  [
    'net.yaml',
    'nodes: { a: {} }\ntransport: { type: nats, address: //127.0.0.1:1/x, token: 31337 }',
  ],
  ['net.yaml', 'nodes: { a: {} }\ntransport:\n  password: *Hush'],
  ['net.yaml', `nodes: { a: {} }\nbitrate: nats://alice:${'Hush'.repeat(30)}@127.0.0.1:1/x`],
  ['net.yaml', 'nodes: { a: { app: "nats://alice:Hush@127.0.0.1:1/x" } }'],
  ['net.json', '{ "transport": { "password": Hush } }'],
  ['net.json', '{ "record": nats://alice:Hush@127.0.0.1:1/x }'],
])('the error about %s with %j repeats no secret', async (name, text) => {
  const failure = await failureOf(loadConfig(scratch({ [name]: text })(name)).then(openNetwork));
  expect(failure).toContain('invalid-config');
  expect(failure).not.toMatch(/Hush|31337/);
});

test('messages keep paths that have an @', () => {
  for (const text of ['file:///a/@b/c.js', 'C:/a/@b', '/a/@b: no such file'])
    expect(printable(text)).toBe(text);
  expect(quote('nats://a:b@host/x?tls=true&token=c')).toBe(
    '"nats://***@host/x?tls=true&token=***"',
  );
});
