import { getOwn, mapValues, pickBy } from '../base/json.ts';
import type { InputProblem } from '../base/validation.ts';
import type { Policy, Profile, SchemaEntry } from './policy.ts';

export interface SchemaNames {
  readonly fields: readonly string[];
  readonly writable: readonly string[];
  readonly associations: readonly string[];
}

/** Every name that this deployment lets a policy open. */
export interface PolicyNames {
  readonly endpoints: readonly string[];
  readonly schemas: Readonly<Record<string, SchemaNames>>;
  /** The schemas whose records Sluicegate stores. */
  readonly resources: readonly string[];
  readonly metrics: readonly string[];
  readonly dimensions: readonly string[];
  readonly rowDimensions: readonly string[];
}

/** Says whether a name is among `known`, and notes it when not. */
type NameCheck = (known: readonly string[], path: string, what: string) => (name: string) => boolean;

function pruneSchema(entry: SchemaEntry, names: SchemaNames, path: string, check: NameCheck): SchemaEntry {
  return {
    fields: entry.fields.filter(check(names.fields, `${path}.fields`, 'field')),
    writable: entry.writable?.filter(check(names.writable, `${path}.writable`, 'writable field')),
    associations: pickBy(entry.associations, check(names.associations, `${path}.associations`, 'association')),
  };
}

// A section that empties stays, empty: taking it out of a profile would widen access.
function pruneSections<T extends Profile>(sections: T, vocabulary: PolicyNames, at: string, check: NameCheck): T {
  const { endpoints, schemas, metrics, dimensions, row_access = {} } = sections;
  // Likewise a stale row rule is noted and stays. It refuses every metric.
  Object.keys(row_access).forEach(check(vocabulary.rowDimensions, `${at}row_access`, 'dimension'));
  const isSchema = check(Object.keys(vocabulary.schemas), `${at}schemas`, 'schema');
  return {
    ...sections,
    endpoints: endpoints && pickBy(endpoints, check(vocabulary.endpoints, `${at}endpoints`, 'endpoint')),
    metrics: metrics && pickBy(metrics, check(vocabulary.metrics, `${at}metrics`, 'metric')),
    dimensions: dimensions && pickBy(dimensions, check(vocabulary.dimensions, `${at}dimensions`, 'dimension')),
    schemas:
      schemas &&
      mapValues(pickBy(schemas, isSchema), (entry, name) => {
        const names = getOwn(vocabulary.schemas, name);
        return names ? pruneSchema(entry, names, `${at}schemas.${name}`, check) : entry;
      }),
  };
}

export interface UnknownName extends InputProblem {
  readonly name: string;
}

/** Splits a policy into what this deployment knows and what it does not: typos in a new one, stale entries in an old. */
export function pruneUnknownNames(policy: Policy, vocabulary: PolicyNames): { policy: Policy; unknown: UnknownName[] } {
  const unknown: UnknownName[] = [];
  const check: NameCheck = (known, path, what) => (name) => {
    if (!known.includes(name)) unknown.push({ path, name, message: `There is no ${what} ${JSON.stringify(name)}` });
    return known.includes(name);
  };
  const pruned = pruneSections(policy, vocabulary, '', check);
  const profiles = mapValues(policy.profiles, (profile, name) =>
    pruneSections(profile, vocabulary, `profiles.${name}.`, check),
  );
  const retention = policy.retention && pickBy(policy.retention, check(vocabulary.resources, 'retention', 'resource'));
  return { policy: { ...pruned, retention, profiles }, unknown };
}
