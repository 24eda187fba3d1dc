// Lists the differences between two policies, as the console shows them.
import type { Catalog } from '../api/catalog.ts';
import type { ByName, Policy, Profile, Scalar } from '../api/policy.ts';
import { formatCount } from '../text/words.ts';
import { EMPTY_SECTIONS, getOwn, listEnabled, listReadable, listReadableFields, listWritableFields } from './edits.ts';
import { flattenRecordRules } from './record-rules.ts';

export interface PolicyChange {
  /** The profile that changed, or undefined for the policy itself. */
  readonly profile?: string;
  readonly subject: string;
  readonly added: readonly string[];
  readonly removed: readonly string[];
  /** Present for a setting that has one value and not a list. */
  readonly value?: { readonly from: string | undefined; readonly to: string | undefined };
}

/** Each subject's list of names or single value. Any two policies have the same subjects, except for row rules. */
type Settings = Record<string, readonly string[] | string | undefined>;

function sectionSettings(layer: Profile, catalog: Catalog): Settings {
  const endpoints = Object.entries(layer.endpoints ?? {});
  return Object.fromEntries([
    ['Endpoints', listEnabled(layer.endpoints)],
    ['Signature required', endpoints.filter(([, entry]) => entry.require_signature).map(([route]) => route)],
    ...catalog.schemas.flatMap((schema) => [
      [`${schema.name}: readable`, listReadableFields(layer, schema.name)],
      [`${schema.name}: writable`, listWritableFields(layer, schema)],
    ]),
    ['Metrics', listReadable(layer.metrics)],
    ['Dimensions', listReadable(layer.dimensions)],
  ]);
}

function policySettings(policy: Policy, catalog: Catalog): Settings {
  const { requests, window_seconds } = policy.rate_limit;
  const describeRetention = (days: number | undefined) => (days ? formatCount(days, 'day') : 'for ever');
  return {
    API: policy.api_enabled ? 'on' : 'off',
    Roles: policy.allowed_roles,
    Scopes: policy.scopes,
    'Rate limit': `${formatCount(requests, 'call')} in ${formatCount(window_seconds, 'second')}`,
    'Lowest tier': policy.min_tier ?? 'bronze',
    'Questions in words': policy.ai?.enabled ? 'on' : 'off',
    ...sectionSettings(policy, catalog),
    ...Object.fromEntries(
      catalog.schemas.map(({ name }) => [`${name}: kept`, describeRetention(getOwn(policy.retention, name)?.days)]),
    ),
    Profiles: Object.keys(policy.profiles),
  };
}

function ruleSettings(label: string, rules: ByName<readonly Scalar[]>): Settings {
  const entries = Object.entries(rules).map(([subject, values]) => [
    `${label} by ${subject}`,
    values
      .map((value) => JSON.stringify(value))
      .sort()
      .join(', ') || 'no value',
  ]);
  return Object.fromEntries(entries);
}

function profileSettings(profile: Profile, catalog: Catalog): Settings {
  const { endpoints, schemas: fields, metrics, dimensions, row_access = {} } = profile;
  return {
    'Follows the policy in': Object.entries({ endpoints, fields, metrics, dimensions })
      .filter(([, section]) => !section)
      .map(([name]) => name),
    ...sectionSettings(profile, catalog),
    ...ruleSettings('Rows', row_access),
    ...ruleSettings('Records', flattenRecordRules(profile)),
  };
}

function diffSettings(before: Settings, after: Settings, profile?: string): PolicyChange[] {
  return Object.keys({ ...before, ...after }).flatMap((subject) => {
    const from = before[subject];
    const to = after[subject];
    if (typeof from !== 'object' && typeof to !== 'object') {
      return from === to ? [] : { profile, subject, added: [], removed: [], value: { from, to } };
    }
    const oldNames = new Set(from);
    const newNames = new Set(to);
    const added = [...newNames].filter((name) => !oldNames.has(name));
    const removed = [...oldNames].filter((name) => !newNames.has(name));
    return added.length + removed.length === 0 ? [] : { profile, subject, added, removed };
  });
}

export function diffPolicies(from: Policy, to: Policy, catalog: Catalog): PolicyChange[] {
  const profileChanges = Object.entries(to.profiles).flatMap(([name, profile]) =>
    diffSettings(
      profileSettings(getOwn(from.profiles, name) ?? EMPTY_SECTIONS, catalog),
      profileSettings(profile, catalog),
      name,
    ),
  );
  return [...diffSettings(policySettings(from, catalog), policySettings(to, catalog)), ...profileChanges];
}

export function countChanges(changes: readonly PolicyChange[]): number {
  return changes.reduce((sum, { added, removed }) => sum + Math.max(1, added.length + removed.length), 0);
}
