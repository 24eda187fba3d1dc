import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EXAMPLE_PROJECT } from '../../../lib/package-root.ts';
import { reportPolicy, startApp } from '../../support/app.ts';
import { enabled, jsonLines, ok, type Reply } from '../../support/client.ts';
import { createTempFolder } from '../../support/scratch.ts';

// The example's reports, and custom endpoints over a copy of them. Those handlers know nothing of consent.
const copies = createTempFolder();
const CONFIG = `
  import fs from 'node:fs';
  import { ApiError, defineEndpoint, defineProject, filtersOf, listOf, oneOf } from 'sluicegate';
  import * as z from 'sluicegate/zod';
  import example from './example.ts';

  const Report = example.resources.find(({ name }) => name === 'Report');
  const filters = z.object({ codename: z.string(), summary: z.string(), reporter_email: z.string() }).partial();
  const search = ({ organization }, wanted) =>
    JSON.parse(fs.readFileSync(${JSON.stringify(copies)} + '/' + organization.id, 'utf8'))
      .filter((report) => Object.entries(wanted).every(([name, value]) => report[name] === value));
  const cut = (reports, after = '', size) => {
    const end = after.length + size;
    // Its position grows with each record, as a number's digits would over a longer list.
    return { items: reports.slice(after.length, end), next: end < reports.length ? '.'.repeat(end) : undefined };
  };
  const list = { summary: 'A list', output: listOf(Report) };

  export default defineProject({ resources: [Report], endpoints: [
    defineEndpoint({ ...list, route: 'GET /v1/whole', query: filters,
      handler: ({ caller, query }) => search(caller, query) }),
    defineEndpoint({ ...list, route: 'GET /v1/paged', query: filters,
      handler: ({ caller, query, page }) => cut(search(caller, query), page.after, page.limit) }),
    defineEndpoint({ ...list, route: 'GET /v1/in-twos', query: filters,
      handler: ({ caller, query, page }) => cut(search(caller, query), page.after, 2) }),
    defineEndpoint({ ...list, route: 'GET /v1/typed', query: filtersOf(Report),
      handler: ({ caller, page }) => cut(search(caller, {}), page.after, 2) }),
    defineEndpoint({ route: 'GET /v1/reporters/{reporter_email}', summary: 'One', output: oneOf(Report),
      handler({ caller, params }) {
        // A path variable is not held to the policy, so the test uses this route only where the field is open.
        const [first] = search(caller, params).sort((a, b) => b.consent.share_identity - a.consent.share_identity);
        if (!first) throw new ApiError('NOT_FOUND', 'Nobody has that address.');
        return first;
      } }),
  ] });`;
const example = fs.readFileSync(path.join(EXAMPLE_PROJECT, 'sluicegate.config.ts'), 'utf8');
const app = await startApp(createTempFolder({ 'sluicegate.config.ts': CONFIG, 'example.ts': example }));

const CUSTOM_LISTS = ['/v1/whole', '/v1/paged', '/v1/in-twos'];
const FEED_ROUTE = 'GET /v1/reports/changes';
const CUSTOM_ROUTES = [...CUSTOM_LISTS, '/v1/typed', '/v1/reporters/{reporter_email}'].map((each) => `GET ${each}`);

// Few distinct values, so that filters and writes often hit what is stored.
const word = fc.constantFrom('a', 'b');
const contact = fc.record({ name: word, email: word }, { requiredKeys: [], noNullPrototype: true });
const PARTS = {
  codename: word,
  status: fc.constantFrom('new', 'closed'),
  tags: fc.array(word, { maxLength: 2 }),
  summary: word,
  case_notes: fc.oneof(word, fc.constant('x'.repeat(20_000))),
  reporter_email: word,
  // Whoever gives consent unlocks what it guards, so a write only ever withdraws it.
  consent: fc.constant({ share_identity: false }),
  custom_fields: fc.dictionary(word, word, { noNullPrototype: true }),
  contacts: fc.array(contact, { maxLength: 2 }),
};
const ASSOCIATIONS = ['custom_fields', 'contacts'];
const GUARDED = ['reporter_email', 'contacts'];
const NAMES = Object.keys(PARTS);

const report = fc.record(
  { ...PARTS, consent: fc.record({ share_identity: fc.boolean() }) },
  { requiredKeys: ['codename', 'consent'] },
);
const someOf = (parts) =>
  fc
    .subarray(Object.keys(parts), { maxLength: 2 })
    .chain((names) => fc.record(Object.fromEntries(names.map((name) => [name, parts[name]]))));
const mergePatch = someOf({
  reporter_email: fc.option(word),
  custom_fields: fc.dictionary(word, fc.option(word), { noNullPrototype: true }),
  contacts: fc.dictionary(fc.constantFrom('0', '1', '-'), fc.option(contact), { noNullPrototype: true }),
});

const nth = fc.nat(7);
const limit = fc.integer({ min: 1, max: 3 });
const request = fc.oneof(
  fc.record({
    kind: fc.constant('list'),
    at: fc.constant('/v1/reports'),
    filter: fc.option(fc.constantFrom(...NAMES, 'contacts.email', 'sort')),
    value: word,
    limit,
  }),
  fc.record({
    kind: fc.constant('list'),
    at: fc.constantFrom(...CUSTOM_LISTS),
    filter: fc.constantFrom('reporter_email', 'reporter_email', 'reporter_email', 'summary', null),
    value: word,
    limit,
  }),
  fc.record({
    kind: fc.constant('list'),
    at: fc.constantFrom('/v1/reports', '/v1/reports?sort=updated_at', '/v1/reports?sort=-updated_at', '/v1/typed'),
    filter: fc
      .tuple(fc.constantFrom(...NAMES, ...GUARDED), fc.constantFrom('gt', 'gte', 'lt', 'lte', 'ne', 'ne', 'in'))
      .map(([name, operator]) => `${name}[${operator}]`),
    value: word,
    limit,
  }),
  fc.record({
    kind: fc.constant('list'),
    at: fc.constant('/v1/reports'),
    filter: fc.constantFrom('fields', 'sort'),
    value: fc.constantFrom(...NAMES, 'id,reporter_email', 'updated_at', '-updated_at', 'created_at'),
    limit,
  }),
  fc.record({ kind: fc.constant('look up'), value: word }),
  fc.record({ kind: fc.constantFrom('delete', 'send back'), nth }),
  fc.record({ kind: fc.constant('patch'), nth, body: someOf(PARTS) }),
  fc.record({ kind: fc.constant('merge'), nth, body: mergePatch }),
  // It writes the value that the first tenant has stored, which is a wrong guess in the second if it is hidden.
  fc.record({ kind: fc.constant('guess'), nth, name: fc.constantFrom(...GUARDED, 'summary', 'custom_fields') }),
  fc.record({ kind: fc.constant('create'), body: someOf(PARTS).map((parts) => ({ codename: 'a', ...parts })) }),
  fc.record({ kind: fc.constant('follow'), limit }),
  fc.record({ kind: fc.constant('describe'), route: fc.constantFrom('GET /v1/me', 'GET /v1/openapi.json') }),
);

const ruledRequest = fc.oneof(
  // A handler that picks one of several matches must apply the rules itself.
  { weight: 3, arbitrary: request.filter(({ kind }) => kind !== 'look up') },
  { weight: 1, arbitrary: fc.record({ kind: fc.constantFrom('give consent', 'change elsewhere'), nth }) },
);

/** Row rules, each with a plain test of whether a report is within it. Their fields may be open or closed. */
const RULES = [
  { field: 'status', values: ['new'], allows: ({ status = 'new' }) => status === 'new' },
  { field: 'summary', values: ['a', null], allows: ({ summary }) => summary !== 'b' },
  { field: 'tags', values: ['a'], allows: ({ tags = [] }) => tags.includes('a') },
  {
    field: 'reporter_email',
    values: ['a', null],
    allows: ({ consent, reporter_email }) => !consent.share_identity || reporter_email !== 'b',
  },
];

/** `shown` in all that the caller may see, and `other` in the rest. */
function twinOf(shown, other, open) {
  const sees = (name) => open.includes(name) && (shown.consent.share_identity || !GUARDED.includes(name));
  const twin = Object.fromEntries(
    NAMES.map((name) => [name, (sees(name) || name === 'consent' ? shown : other)[name]]),
  );
  if (!sees('contacts')) return twin;
  return {
    ...twin,
    contacts: shown.contacts?.map(({ name }, index) => ({ name, email: other.contacts?.[index]?.email })),
  };
}

type Exchange = Reply & { route: string };

/** Numbers each id, time and part of an ETag by its first appearance. What is left is whether it has changed. */
function comparable(replies: Exchange[]) {
  const seen: string[] = [];
  const label = (value: string) => `#${seen.includes(value) ? seen.indexOf(value) : seen.push(value) - 1}`;
  const relabel = (key, value) => {
    if (key === 'request_id') return undefined;
    if (key === 'next_cursor') return value?.length;
    if (typeof value?.updated_at === 'string') return { ...value, updated_at: label(value.id + value.updated_at) };
    return typeof value === 'string' && /^(rec|org|mem|key)_[0-9a-f]+$/.test(value) ? label(value) : value;
  };
  return replies.map(({ route, status, json, headers }) => ({
    route: route.replace(/rec_\w+|&cursor=[^&]*/g, ''),
    status,
    headers: Object.keys(headers).sort(),
    etag: headers.etag?.split('~').map(label),
    text: JSON.stringify(json, relabel),
  }));
}

/** The reports at the positions `outside` are outside the caller's rules. With `lacksThem`, they are deleted at once. */
async function answers(
  { records, policySchemas, lacksThem = false },
  { schemas, requests, guessed, record_access = undefined, outside = [] },
) {
  const policy = reportPolicy(policySchemas);
  const endpoints = { ...policy.endpoints, ...enabled(...CUSTOM_ROUTES, FEED_ROUTE) };
  const tenant = await app.tenant({ ...policy, endpoints, profiles: { narrow: { schemas, record_access } } });
  // The lines of one import share their `updated_at`, and such ties are ordered by id, which differs between tenants.
  const ids = [];
  for (const record of records) {
    ids.push(...ok(await tenant.admin('POST /v1/admin/records/Report', jsonLines([record]))).data.ids);
  }
  const deletedIds = lacksThem ? outside.map((index) => ids[index]) : [];
  for (const id of deletedIds) ok(await tenant.admin(`DELETE /v1/reports/${id}`));
  const copy = records
    .map((record, index) => ({ ...record, status: record.status ?? 'new', id: ids[index] }))
    .filter(({ id }) => !deletedIds.includes(id));
  fs.writeFileSync(path.join(copies, tenant.id), JSON.stringify(copy));
  const key = await tenant.key(['read', 'write'], { profile: 'narrow' });

  const replies: Exchange[] = [];
  const call: typeof key.call = async (route, ...rest) => {
    const reply = await key.call(route, ...rest);
    replies.push({ ...reply, route });
    return reply;
  };
  /** Twice, so that replays are compared too. */
  const write = async (route, body, headers = {}) => {
    const idempotencyKey = `k${replies.length}`;
    for (const _ of [1, 2]) await call(route, body, { 'idempotency-key': idempotencyKey, ...headers });
  };
  /** The reads before and after it show whether the write moved `updated_at` or the ETag. */
  const patch = async (nth, bodyFor, headers = {}) => {
    const at = `/v1/reports/${ids[nth % ids.length]}`;
    const before = await call(`GET ${at}`);
    await write(`PATCH ${at}`, bodyFor(before.json.data ?? {}), headers);
    await call(`GET ${at}`, undefined, { 'if-none-match': before.headers.etag ?? null });
  };
  let feedCursor = '';
  const perform = {
    async list({ at, filter, value, limit }) {
      for (let cursor = ''; typeof cursor === 'string'; cursor = replies.at(-1).json.pagination?.next_cursor) {
        await call(
          `GET ${at}${at.includes('?') ? '&' : '?'}limit=${limit}&cursor=${cursor}${filter ? `&${filter}=${value}` : ''}`,
        );
      }
    },
    'look up': ({ value }) => schemas.Report.fields.includes('reporter_email') && call(`GET /v1/reporters/${value}`),
    delete: ({ nth }) => call(`DELETE /v1/reports/${ids[nth % ids.length]}`),
    'send back': ({ nth }) => patch(nth, ({ consent: _, ...read }) => read),
    patch: ({ nth, body }) => patch(nth, () => body),
    merge: ({ nth, body }) => patch(nth, () => body, { 'content-type': 'application/merge-patch+json' }),
    guess: ({ nth, name }) => patch(nth, () => ({ [name]: guessed[nth % ids.length][name] ?? null })),
    create: ({ body }) => write('POST /v1/reports', body),
    describe: ({ route }) => call(route),
    async follow({ limit }) {
      for (let hasMore = true; hasMore; ) {
        const { pagination } = ok(await call(`${FEED_ROUTE}?limit=${limit}&cursor=${feedCursor}`));
        feedCursor = pagination.next_cursor;
        hasMore = pagination.has_more;
      }
    },
    // Under this rule, consent would bring a withheld address into play. So the write is refused, or changes nothing.
    'give consent': ({ nth }) =>
      record_access.Report.reporter_email && patch(nth, () => ({ consent: { share_identity: true } })),
    'change elsewhere': ({ nth }) => {
      const at = `/v1/reports/${ids[outside[nth % outside.length]]}`;
      return nth % 2 === 0 ? tenant.admin(`DELETE ${at}`) : tenant.admin(`PATCH ${at}`, { codename: 'c' });
    },
  };
  const follow = { kind: 'follow', limit: 2 };
  for (const each of [follow, ...requests, follow]) {
    // Each write reaches the feed before the next request, so that both feeds have the same order.
    await app.idle();
    await perform[each.kind](each);
  }
  return comparable(replies);
}

const scenarioWith = (requestArbitrary) => ({
  open: fc.subarray(NAMES, { minLength: 4 }),
  alsoWritable: fc.subarray(NAMES, { minLength: 6 }),
  pairs: fc.array(fc.tuple(report, report), { minLength: 4, maxLength: 8 }),
  requests: fc.array(requestArbitrary, { minLength: 10, maxLength: 14 }),
});

/** Asserts that the caller gets equal answers from a tenant with `records` and one with `twins`, and returns them. */
async function expectEqualAnswers({ open, alsoWritable, requests }, records, twins, rules = {}) {
  const entryFor = (names, contactFields) => ({
    Report: {
      fields: ['id', 'updated_at', ...names.filter((name) => !ASSOCIATIONS.includes(name))],
      writable: [...open, ...alsoWritable],
      associations: enabled(...names.filter((name) => ASSOCIATIONS.includes(name))),
    },
    Contact: { fields: contactFields, writable: ['name', 'email'] },
  });
  const schemas = entryFor(open, ['name']);
  const caller = { schemas, requests, guessed: records, ...rules };
  const [first, second] = await Promise.all([
    answers({ records, policySchemas: schemas }, caller),
    // The second tenant also opens everything to callers without the profile, which is hidden from this one too.
    answers({ records: twins, policySchemas: entryFor(NAMES, ['name', 'email']), lacksThem: true }, caller),
  ]);
  // One by one, so that a failure shows the first request that was answered differently.
  for (const [index, answer] of first.entries()) expect(second[index]).toEqual(answer);
  expect(second).toHaveLength(first.length);
  return first;
}

const listStatuses = (everyAnswer) => [...new Set(everyAnswer.map(({ status }) => status))].sort();

test('two tenants that differ only in what a caller may not see give it equal answers', async () => {
  const everyAnswer = [];
  const property = fc.asyncProperty(fc.record(scenarioWith(request)), async (scenario) => {
    const records = scenario.pairs.map(([shown]) => shown);
    const twins = scenario.pairs.map(([shown, other]) => twinOf(shown, other, scenario.open));
    everyAnswer.push(...(await expectEqualAnswers(scenario, records, twins)));
  });
  await fc.assert(property, { seed: 2026, numRuns: 20, endOnFailure: true });
  expect(listStatuses(everyAnswer)).toEqual([200, 201, 204, 304, 400, 404]);
  expect(everyAnswer.some(({ text }) => text?.includes('MAY_ERASE_HIDDEN_DATA'))).toBe(true);
});

test("a tenant that lacks the records outside a caller's row rules gives it the same answers", async () => {
  const everyAnswer = [];
  const scenarios = fc.record({
    ...scenarioWith(ruledRequest),
    rule: fc.constantFrom(...RULES),
    hasContactRule: fc.boolean(),
  });
  const property = fc.asyncProperty(scenarios, async ({ rule, hasContactRule, ...scenario }) => {
    const records = scenario.pairs.map(([shown]) => shown);
    const twins = scenario.pairs.map(([shown, other]) => {
      const twin = twinOf(shown, other, scenario.open);
      if (rule.allows(twin) !== rule.allows(shown)) twin[rule.field] = shown[rule.field];
      return hasContactRule ? { ...twin, contacts: twin.contacts?.filter(({ name }) => name === 'a') } : twin;
    });
    const record_access = { Report: { [rule.field]: rule.values }, Contact: hasContactRule ? { name: ['a'] } : {} };
    const outside = records.flatMap((record, index) => (rule.allows(record) ? [] : index));
    everyAnswer.push(...(await expectEqualAnswers(scenario, records, twins, { record_access, outside })));
  });
  await fc.assert(property, { seed: 2026, numRuns: 16, endOnFailure: true });
  expect(listStatuses(everyAnswer)).toEqual([200, 201, 204, 304, 400, 403, 404]);
  expect(everyAnswer.some(({ text }) => text?.includes('"op":"delete"'))).toBe(true);
});
