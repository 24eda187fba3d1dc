import type * as z from 'zod';
import { type ApiError, invalidRequest } from './errors.ts';
import { isObject } from './json.ts';
import { JsonInput } from './json-input.ts';

export interface InputProblem {
  /** The place in the input, such as `contacts.0.name`. It is empty for the input as a whole. */
  readonly path: string;
  readonly message: string;
}

const MAX_PROBLEMS = 20;
const MAX_PROBLEMS_IN_MESSAGE = 3;

/** Builds the 400 error for a list of problems. The message names the first few, and `details` lists more. */
export function invalidInput(problems: readonly InputProblem[]): ApiError {
  const shown = problems.slice(0, MAX_PROBLEMS);
  const sentences = shown
    .slice(0, MAX_PROBLEMS_IN_MESSAGE)
    .map(({ path, message }) => (path ? `${path}: ${message}` : message));
  const omitted = problems.length - sentences.length;
  const rest = omitted > 0 ? `; and ${omitted} more` : '';
  return invalidRequest(`${sentences.join('; ')}${rest}`, { problems: shown });
}

function toProblems(error: z.ZodError, parentPath: readonly PropertyKey[]): InputProblem[] {
  return error.issues.map((issue) => ({
    path: [...parentPath, ...issue.path].map(String).join('.'),
    message: (issue.code === 'invalid_key' ? issue.issues[0]?.message : undefined) ?? issue.message,
  }));
}

/** Replaces those of zod's messages that do not tell the caller what to send instead. */
const clearerMessages: z.core.$ZodErrorMap = (issue) => {
  if (issue.code === 'invalid_type') {
    if (issue.expected === 'record') return 'Expected an object, with an entry for each name';
    if (issue.expected === 'date') return 'Expected a time, such as 2024-01-31T12:00:00Z';
    if (issue.expected === 'bigint') return 'Expected a whole number';
  }
  const def = issue.inst && '_zod' in issue.inst ? issue.inst._zod.def : undefined;
  if (issue.code !== 'unrecognized_keys' || !def || !('shape' in def) || !isObject(def.shape)) return undefined;
  const unknownKeys = issue.keys.map((key) => JSON.stringify(key)).join(', ');
  return `Unrecognized key: ${unknownKeys}. The keys here are ${Object.keys(def.shape).join(', ')}`;
};

const TOO_LARGE =
  'This number is 2^53 or more, so it would lose digits here. Send it as text, if this field takes text';

export type CheckResult<T> =
  | { readonly success: true; readonly data: T }
  | { readonly success: false; readonly problems: readonly InputProblem[] };

/** Validates a JSON value against a declared type. The path of each problem starts with `parentPath`. */
export function checkInput<T>(
  type: z.ZodType<T>,
  json: unknown,
  parentPath: readonly PropertyKey[] = [],
): CheckResult<T> {
  const input = new JsonInput(type, json);
  const parsed = type.safeParse(input.value, { error: clearerMessages });
  if (!parsed.success) return { success: false, problems: toProblems(parsed.error, parentPath) };
  if (input.tooLarge.length === 0) return { success: true, data: input.restore(parsed.data) };
  const problems = input.tooLarge.map((path) => ({ path: [...parentPath, ...path].join('.'), message: TOO_LARGE }));
  return { success: false, problems };
}

/** Parses a caller's input, or throws the 400 that says what is wrong with it. */
export function parseInput<T>(type: z.ZodType<T>, input: unknown): T {
  const checked = checkInput(type, input);
  if (!checked.success) throw invalidInput(checked.problems);
  return checked.data;
}
