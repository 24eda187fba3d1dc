import { describeValues, type FieldType } from '../base/field-types.ts';
import { getOwn } from '../base/json.ts';
import type { InputProblem } from '../base/validation.ts';
import type { Policy, RowValues } from './policy.ts';
import { listAllowedTokens } from './record-rules.ts';

/** For each schema, the types of the fields that a row rule can rest on. */
export type RuleFieldTypes = Readonly<Record<string, Readonly<Record<string, FieldType>>>>;

function findValueProblems(type: FieldType, values: RowValues, path: string): InputProblem[] {
  const choices = type.choices && new Set(listAllowedTokens(type, type.choices.map(String)));
  const fits = (value: RowValues[number]): boolean =>
    value === null || listAllowedTokens(type, [value]).some((token) => choices?.has(token) ?? true);
  const expected = type.choices ? `one of ${type.choices.join(', ')}` : describeValues(type);
  return values
    .filter((value) => !fits(value))
    .map((value) => ({ path, message: `Expected ${expected}, not ${JSON.stringify(value)}` }));
}

/** Lists the values in a policy's `record_access` that their field cannot have. They would match no record. */
export function findInvalidRecordValues(types: RuleFieldTypes, { profiles }: Policy): InputProblem[] {
  return Object.entries(profiles).flatMap(([profile, { record_access = {} }]) =>
    Object.entries(record_access).flatMap(([schema, rule]) =>
      Object.entries(rule).flatMap(([field, values]) => {
        const type = getOwn(getOwn(types, schema), field);
        return type ? findValueProblems(type, values, `profiles.${profile}.record_access.${schema}.${field}`) : [];
      }),
    ),
  );
}
