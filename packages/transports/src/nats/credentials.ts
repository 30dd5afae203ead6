import { readFile } from 'node:fs/promises';
import { createSecureContext } from 'node:tls';
import { messageOf } from '@canloom/codecs';
import { describeFileError } from '@canloom/logs';
import { transportError } from '../external/settings.js';
import type { FILE_OPTIONS } from './address.js';
import type { ConnectionOptions } from './options.js';
import type * as Nats from '@nats-io/transport-node';

const LOGIN_KEYS = ['user', 'password', 'token', 'creds', 'nkey'] as const;
const TLS_KEYS = ['ca', 'cert', 'key'] as const;

type Key = (typeof LOGIN_KEYS | typeof TLS_KEYS)[number];
type Values = Partial<Record<Key, string>>;

/** The client's options for logging in and for TLS. Files are read anew each time, as they may be renewed. */
export async function loadCredentials(
  options: ConnectionOptions,
  nats: typeof Nats,
): Promise<Nats.ConnectionOptions> {
  const given = { ...options.address, ...withoutUndefined(options) };
  const hasLogin = LOGIN_KEYS.some((key) => given[key] !== undefined);
  const values: Values = {
    ...fromEnvironment(hasLogin ? TLS_KEYS : [...LOGIN_KEYS, ...TLS_KEYS]),
    ...given,
  };
  const { user, password: pass, token } = values;
  if (pass !== undefined && user === undefined) throw transportError('a password needs a user');
  return {
    user,
    pass,
    token,
    authenticator: await loadSigner(values, nats),
    tls: await loadTls(values, options),
  };
}

function withoutUndefined(values: Values): Values {
  return Object.fromEntries(Object.entries<unknown>(values).filter(([, value]) => value));
}

/** `NATS_USER` and so on, which keep secrets out of config files and process lists. */
function fromEnvironment(keys: readonly Key[]): Values {
  const entries = keys.map((key) => [key, process.env[`NATS_${key.toUpperCase()}`]] as const);
  return withoutUndefined(Object.fromEntries(entries));
}

async function loadSigner(
  values: Values,
  nats: typeof Nats,
): Promise<Nats.Authenticator | undefined> {
  const [creds, nkey] = [await read(values, 'creds'), await read(values, 'nkey')];
  if (creds === undefined && nkey === undefined) return undefined;
  try {
    const signer =
      creds === undefined
        ? nats.nkeyAuthenticator(Buffer.from(/\bS[A-Z2-7]{57}\b/.exec(nkey!)![0]))
        : nats.credsAuthenticator(Buffer.from(`${creds.replaceAll('\r', '')}\n`));
    // The client would find out only in the middle of its handshake.
    signer('trial');
    return signer;
  } catch {
    throw transportError(
      creds === undefined
        ? 'the nkey file holds no seed'
        : 'the creds file does not hold a user JWT and its seed',
    );
  }
}

async function loadTls(
  values: Values,
  { tls, address }: ConnectionOptions,
): Promise<Nats.TlsOptions | undefined> {
  const [ca, cert, key] = await Promise.all(TLS_KEYS.map((each) => read(values, each)));
  if (tls !== true && (ca ?? cert ?? key) === undefined) return undefined;
  if ((cert === undefined) !== (key === undefined))
    throw transportError('cert and key go together');
  try {
    createSecureContext({ ca, cert, key });
  } catch (error) {
    throw transportError(`the cert and key files cannot be used: ${messageOf(error)}`);
  }
  // Without `host`, the certificate of a server that is named by its IP is checked against "localhost".
  return { ca, cert, key, host: address.host.replace(/^\[|\]$/g, '') } as Nats.TlsOptions;
}

/** The error leaves the path out, in case the secret itself was given in its place. */
async function read(
  values: Values,
  key: (typeof FILE_OPTIONS)[number],
): Promise<string | undefined> {
  const path = values[key];
  try {
    return path === undefined ? undefined : await readFile(path, 'utf8');
  } catch (error) {
    const cause = describeFileError(error) ?? (error as NodeJS.ErrnoException).code;
    throw transportError(`cannot read the ${key} file: ${cause ?? 'its path is not valid'}`);
  }
}
