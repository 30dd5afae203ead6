import { messageOf, parseDuration, quote } from '@canloom/codecs';
import { z } from 'zod';
import { NAME_PATTERN } from '../terms/names.js';

/** Makes every complaint of a schema say what is allowed, and what was found. */
export function mustBe(allowed: string): { error: (issue: { input?: unknown }) => string } {
  return {
    error: ({ input }) =>
      input === undefined
        ? `is missing: it must be ${allowed}`
        : `must be ${allowed}, not ${quote(input)}`,
  };
}

export const flag = z.boolean(mustBe('true or false'));

/** Options in a transport's string arrive as text. */
export const flagOrText = z.union([z.boolean(), z.stringbool()], mustBe('true or false'));

export function integerOrText(least: number, most: number): z.ZodType<number> {
  const fromText = (value: unknown): unknown =>
    typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
  return z.preprocess(fromText, integer(least, most));
}

export function integer(least: number, most: number): z.ZodType<number> {
  const inRange = (value: unknown): boolean =>
    Number.isInteger(value) && (value as number) >= least && (value as number) <= most;
  return z.custom<number>(inRange, mustBe(`a whole number from ${least} to ${most}`));
}

export function text(allowed: string): z.ZodType<string> {
  return z.custom<string>((value) => typeof value === 'string' && value !== '', mustBe(allowed));
}

export function oneOf<const Value extends string>(values: readonly Value[]): z.ZodType<Value> {
  return z.enum(values, mustBe(`one of ${values.join(', ')}`));
}

export function callback<Callback>(): z.ZodType<Callback> {
  return z.custom<Callback>((value) => typeof value === 'function', mustBe('a function'));
}

/** What `convert` throws becomes the complaint. */
export function converted<Input, Output>(
  input: z.ZodType<Input>,
  convert: (value: Input) => Output,
): z.ZodType<Output> {
  return input.transform((value, context) => {
    try {
      return convert(value);
    } catch (error) {
      context.addIssue({ code: 'custom', message: messageOf(error) });
      return z.NEVER;
    }
  });
}

/** Gives nanoseconds. A bare number is refused, since its writer may mean any unit. */
export const duration = converted(
  z.custom<string>(
    (value) => typeof value === 'string' || value === 0,
    mustBe('a duration with its unit, such as "10ms"'),
  ),
  parseDuration,
);

const KNOWN_KEYS = 'is unknown; the keys here are ';
const NO_KEYS = 'is unknown; there are no options here';

/** Adds keys to the complaint of a `section` about an unknown one. */
export function listKeysToo(message: string, keys: readonly string[]): string {
  if (keys.length === 0) return message;
  if (message === NO_KEYS) return KNOWN_KEYS + keys.join(', ');
  return message.startsWith(KNOWN_KEYS) ? `${message}, ${keys.join(', ')}` : message;
}

/** An object that names its keys when it meets another. */
export function section<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<Shape, z.core.$strict> {
  const keys = Object.keys(shape).join(', ');
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? keys === ''
          ? NO_KEYS
          : KNOWN_KEYS + keys
        : mustBe(`an object with the keys ${keys}`).error(issue),
  });
}

/** Lets text stand for an object with that text under `key`. */
export function shorthand<Output>(key: string, schema: z.ZodType<Output>): z.ZodType<Output> {
  return z.preprocess((value) => (typeof value === 'string' ? { [key]: value } : value), schema);
}

export function list<Item>(item: z.ZodType<Item>, of: string): z.ZodType<Item[]> {
  return z.array(item, mustBe(`a list of ${of}`));
}

/** Things by name. In YAML, a name with nothing after it stands for all defaults. */
export function named<Item>(item: z.ZodType<Item>, most: number): z.ZodType<Record<string, Item>> {
  return z
    .custom<object>(
      (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
      mustBe('an object with a key for each name'),
    )
    .superRefine((value, context) => {
      const names = Object.keys(value);
      if (names.length === 0 || names.length > most) {
        context.addIssue({
          code: 'custom',
          message: `must have 1 to ${most} names, not ${names.length}`,
        });
      }
      for (const name of names.filter((each) => !NAME_PATTERN.test(each))) {
        const message = 'is not a usable name: 1 to 64 characters, without spaces';
        context.addIssue({ code: 'custom', path: [name], message });
      }
    })
    .pipe(
      z.record(
        z.string(),
        z.preprocess((value) => value ?? {}, item),
      ) as z.ZodType<Record<string, Item>, object>,
    );
}

/** Of playback. */
export const speed = z.custom<number | 'max'>(
  (value) => value === 'max' || (Number.isFinite(value) && (value as number) > 0),
  mustBe('a number above 0, or "max"'),
);
