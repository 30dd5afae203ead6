import type { StandardSchemaV1 } from '@standard-schema/spec';
import { z } from 'zod';
import { listKeysToo, section } from './parts.js';
import { configError, type KeyPath, type Problem, toProblems } from './problems.js';

const NO_OPTIONS = section({});

/** Checks options against a plugin's schema. `otherKeys` stand beside them, and are checked elsewhere. */
export function checkOptions(
  schema: StandardSchemaV1 = NO_OPTIONS,
  options: Readonly<Record<string, unknown>>,
  key: KeyPath,
  otherKeys: readonly string[] = [],
): unknown {
  const { value, problems } = validate(schema, options, key);
  if (problems.length === 0) return value;
  throw configError(
    problems.map(({ path, message }) => ({ path, message: listKeysToo(message, otherKeys) })),
  );
}

/** A plugin's schema, of any library, as a part of one of ours. */
export function embedded(schema: StandardSchemaV1): z.ZodType {
  return z.unknown().transform((given, context) => {
    const { value, problems } = validate(schema, given, []);
    for (const { path, message } of problems)
      context.addIssue({ code: 'custom', path: [...path], message });
    return value;
  });
}

function validate(
  schema: StandardSchemaV1,
  given: unknown,
  key: KeyPath,
): { value?: unknown; problems: Problem[] } {
  const result = schema['~standard'].validate(given);
  if ('then' in result)
    return { problems: [{ path: key, message: "its plugin's schema must not be async" }] };
  if (result.issues === undefined) return { value: result.value, problems: [] };
  return { problems: result.issues.flatMap((issue) => toProblems(issue, key)) };
}
