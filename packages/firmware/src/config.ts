import { list, mustBe, section, text } from '@canloom/core/config';
import { z } from 'zod';

/** What a firmware is built from. */
export interface FirmwareSources {
  /** C and C++ files, or one `.wasm` that has been built. */
  readonly sources: readonly string[];
  /** Folders in which headers are looked for. */
  readonly include?: readonly string[];
  /** Macros, by name with their values or as `NAME=VALUE`. `true` is 1, and `false` leaves one out. */
  readonly define?: Readonly<Record<string, string | number | boolean>> | readonly string[];
  /** More arguments for clang, such as `-Wall`. */
  readonly flags?: readonly string[];
}

/** A node's `firmware`, if one path does not say it all. */
export interface FirmwareConfig extends FirmwareSources {
  /** The node that is `CAN_INSTANCE_1`. */
  readonly instance1?: string;
}

const MACRO = /^[A-Za-z_]\w*(?:\([\w, .]*\))?(?:=.*)?$/;

function areMacros(given: unknown): boolean {
  if (Array.isArray(given))
    return given.every((each) => typeof each === 'string' && MACRO.test(each));
  if (typeof given !== 'object' || given === null) return false;
  return Object.entries(given).every(
    ([name, value]) =>
      ['string', 'number', 'boolean'].includes(typeof value) &&
      MACRO.test(`${name}=${String(value)}`),
  );
}

/** One stands for a list of one. */
const some = (each: z.ZodType<string>, what: string): z.ZodType<string[]> =>
  z.preprocess((value) => (typeof value === 'string' ? [value] : value), list(each, what));

export const firmwareOptions: z.ZodType<FirmwareConfig> = z.preprocess(
  (value) => (typeof value === 'string' || Array.isArray(value) ? { sources: value } : value),
  section({
    sources: some(text('the path of a .c or .wasm file'), 'sources').refine(
      (paths) => paths.length > 0,
      'needs at least one source',
    ),
    include: some(text('the path of a folder'), 'folders').optional(),
    define: z
      .custom<FirmwareSources['define']>(
        areMacros,
        mustBe('macros with their values, such as { DEBUG: 1 }'),
      )
      .optional(),
    flags: some(text('an argument for clang'), 'arguments').optional(),
    instance1: text('the name of a node').optional(),
  }),
);
