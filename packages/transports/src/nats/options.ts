import { invalidArgument, messageOf } from '@canloom/codecs';
import { converted, duration, flagOrText, integerOrText, section } from '@canloom/core/config';
import { z } from 'zod';
import { sendTimeout } from '../external/settings.js';
import { parseAddress, splitUrl } from './address.js';

const MIB = 1024 * 1024;

/** Its complaint does not say what it found. */
const secret = z.custom<string>(
  (value) => typeof value === 'string' && value !== '',
  'must be text that is not empty',
);

const connectionKeys = {
  address: converted(secret, parseAddress),
  user: secret.optional(),
  password: secret.optional(),
  token: secret.optional(),
  creds: secret.optional(),
  nkey: secret.optional(),
  tls: flagOrText.optional(),
  ca: secret.optional(),
  cert: secret.optional(),
  key: secret.optional(),
  failover: flagOrText.default(true),
};

/** A `?` or `&` in a password turns the rest of it into a key, which must not be repeated. */
function discreet<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const keys = Object.keys(shape);
  const check = (given: Record<string, unknown>, context: z.RefinementCtx): void => {
    try {
      parseAddress(String(given.address));
    } catch (error) {
      return context.addIssue({ code: 'custom', path: ['address'], message: messageOf(error) });
    }
    const strays = Object.keys(given).filter((key) => !keys.includes(key));
    const hasSecret = 'password' in given || 'token' in given;
    if (strays.some((key) => hasSecret || !/^\w+$/.test(key) || /@/.test(String(given[key])))) {
      const known = keys.slice(1).join(', ');
      const message = `has an unknown option, or credentials that are not percent-encoded; the options are ${known}`;
      context.addIssue({ code: 'custom', message });
    }
  };
  return z
    .custom<Record<string, unknown>>()
    .superRefine(check)
    .pipe(section(shape) as z.ZodType<z.output<z.ZodObject<Shape>>, Record<string, unknown>>);
}

export const busOptions = discreet({ ...connectionKeys, sendTimeout });

const logOptions = discreet({
  ...connectionKeys,
  replace: flagOrText.default(false),
  buffer: integerOrText(MIB, 4096 * MIB).default(64 * MIB),
  replicas: integerOrText(1, 5).default(1),
  maxBytes: integerOrText(1, Number.MAX_SAFE_INTEGER).optional(),
  outage: duration.default(60e9),
});

export type ConnectionOptions = z.output<z.ZodObject<typeof connectionKeys>>;
export type BusOptions = z.output<typeof busOptions>;
export type LogOptions = z.output<typeof logOptions>;

export function parseLogUrl(url: string): LogOptions {
  const { address, query } = splitUrl(url);
  const result = logOptions.safeParse({ ...Object.fromEntries(query), address });
  if (result.success) return result.data;
  const issue = result.error.issues[0]!;
  const key = issue.code === 'unrecognized_keys' ? issue.keys[0] : issue.path[0];
  const subject = key === undefined || key === 'address' ? '' : `'s option ${String(key)}`;
  throw invalidArgument(`a nats: URL${subject} ${issue.message}`);
}
