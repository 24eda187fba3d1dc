import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Profile } from '../../console/src/api/policy.ts';
import { diffPolicies } from '../../console/src/policy/changes.ts';
import {
  EMPTY_SECTIONS,
  listReadableFields,
  listWritableFields,
  withEndpoint,
  withField,
  withProfile,
} from '../../console/src/policy/edits.ts';
import { rebasePolicy } from '../../console/src/policy/merge.ts';
import { findFreeProfileName } from '../../console/src/policy/profile-names.ts';
import { CLOSED_POLICY } from '../../lambdas/access/policy.ts';

const FIELDS = ['id', 'name', 'notes', 'consent'];
const ROUTES = ['GET /v1/a', 'POST /v1/a'];
const schema = {
  name: 'A',
  stored: true,
  consent: { 'consent.share': ['notes'] },
  fields: FIELDS.map((name) => ({ name, sensitive: false, server_set: name === 'id' })),
  associations: [],
};
const catalog = { endpoints: [], schemas: [schema], metrics: [], dimensions: [], roles: ['owner'] };

/** Each switch of a small policy, with how to read and to set it. */
const SWITCHES = [
  ...FIELDS.flatMap((name) => [
    {
      get: (it) => listReadableFields(it, 'A').includes(name),
      set: (it, on) => withField(it, schema, name, 'read', on),
    },
    {
      get: (it) => listWritableFields(it, schema).includes(name),
      set: (it, on) => withField(it, schema, name, 'write', on),
    },
  ]),
  ...ROUTES.map((route) => ({
    get: (it) => it.endpoints[route]?.enabled === true,
    set: (it, enabled) => withEndpoint(it, route, { enabled }),
  })),
];
const flipped = (policy, places: number[]) =>
  places.reduce((it, at) => SWITCHES[at].set(it, !SWITCHES[at].get(it)), policy);
const somePlaces = fc.subarray([...SWITCHES.keys()]);
const somePolicy = fc.tuple(fc.subarray(FIELDS), fc.option(somePlaces)).map(([fields, places]) => {
  const schemas = fields.length > 0 ? { A: { fields, associations: {} } } : {};
  return flipped({ ...CLOSED_POLICY, schemas }, places ?? []);
});

test('after a rebase, a switch is flipped exactly if either admin flipped it', () => {
  const property = fc.property(somePolicy, somePlaces, somePlaces, (base, mine, theirs) => {
    const result = rebasePolicy(base, flipped(base, mine), flipped(base, theirs), catalog);
    const expected = SWITCHES.map(({ get }, at) => get(base) !== (mine.includes(at) || theirs.includes(at)));
    expect(SWITCHES.map(({ get }) => get(result))).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('the list of changes has one name for each flipped switch', () => {
  const property = fc.property(somePolicy, somePlaces, (base, places) => {
    const names = diffPolicies(base, flipped(base, places), catalog).flatMap(({ added, removed }) => [
      ...added,
      ...removed,
    ]);
    expect(names).toHaveLength(places.length);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('two new row rules on one dimension are not added up into a wider one', () => {
  const withRule = (values?: string[]) =>
    withProfile(CLOSED_POLICY, 'p', { row_access: values ? { region: values } : {} });
  expect(rebasePolicy(withRule(), withRule(['Asia']), withRule(['Europe']), catalog).profiles.p.row_access).toEqual({
    region: ['Asia'],
  });
});

test("a merge of record rules neither widens one nor drops another admin's", () => {
  const withRules = (record_access?: Profile['record_access']) => withProfile(CLOSED_POLICY, 'p', { record_access });
  const merge = (...[base, mine, theirs]: Profile['record_access'][]) =>
    rebasePolicy(withRules(base), withRules(mine), withRules(theirs), catalog).profiles.p.record_access;
  const tagged = { Report: { tags: ['a'] } };
  const both = { Report: { tags: ['a'], status: ['new'] } };
  expect(merge(undefined, tagged, { Report: { tags: ['b'], status: ['new'] } })).toEqual(both);
  expect(merge(tagged, {}, both)).toEqual({ Report: { status: ['new'] } });
  expect(diffPolicies(withRules(tagged), withRules(both), catalog)).toMatchObject([
    { subject: 'Records by Report.status', value: { from: undefined, to: '"new"' } },
  ]);
});

test("a key's own profile takes no name that a role, a profile or a holder of a deleted one has", () => {
  const policy = withProfile(CLOSED_POLICY, 'etl', EMPTY_SECTIONS);
  const names = ['Owner', 'ETL', 'Old job!', '<>', 'constructor'].map((name) =>
    findFreeProfileName(name, policy, catalog, ['old-job']),
  );
  expect(names).toEqual(['owner-2', 'etl-2', 'old-job-2', 'key', 'constructor']);
});
