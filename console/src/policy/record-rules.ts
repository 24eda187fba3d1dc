// The console names each rule of a profile's `record_access` as `Schema.field`. Neither name can hold a dot.
import type { ByName, Profile, Scalar } from '../api/policy.ts';
import { getOwn, withEntry } from './edits.ts';

export function flattenRecordRules({ record_access = {} }: Pick<Profile, 'record_access'>): ByName<readonly Scalar[]> {
  const entries = Object.entries(record_access).flatMap(([schema, rule]) =>
    Object.entries(rule).map(([field, values]) => [`${schema}.${field}`, values]),
  );
  return Object.fromEntries(entries);
}

/** Sets the values of one rule. Without values, it removes the rule. */
export function withRecordRule(profile: Profile, name: string, values?: readonly Scalar[]): Profile {
  const [schema = '', field = ''] = name.split('.');
  const rule = withEntry(getOwn(profile.record_access, schema) ?? {}, field, values);
  const hasFields = Object.keys(rule).length > 0;
  return { ...profile, record_access: withEntry(profile.record_access ?? {}, schema, hasFields ? rule : undefined) };
}
