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
  fc.record({ kind: fc.constant('describe'), route: fc.constantFrom('GET /v1/me', 'GET /v1/openapi.json') }),
);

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

async function answers({ records, policySchemas }, { schemas, requests, guessed }) {
  const policy = reportPolicy(policySchemas);
  const endpoints = { ...policy.endpoints, ...enabled(...CUSTOM_ROUTES) };
  const tenant = await app.tenant({ ...policy, endpoints, profiles: { narrow: { schemas } } });
  // The lines of one import share their `updated_at`, and such ties are ordered by id, which differs between tenants.
  const ids = [];
  for (const record of records) {
    ids.push(...ok(await tenant.admin('POST /v1/admin/records/Report', jsonLines([record]))).data.ids);
  }
  const copy = records.map((record, index) => ({ ...record, id: ids[index] }));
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
  };
  for (const each of requests) await perform[each.kind](each);
  return comparable(replies);
}

test('two tenants that differ only in what a caller may not see give it equal answers', async () => {
  const everyAnswer = [];
  const scenario = fc.record({
    open: fc.subarray(NAMES, { minLength: 4 }),
    alsoWritable: fc.subarray(NAMES, { minLength: 6 }),
    pairs: fc.array(fc.tuple(report, report), { minLength: 4, maxLength: 8 }),
    requests: fc.array(request, { minLength: 10, maxLength: 14 }),
  });
  const property = fc.asyncProperty(scenario, async ({ open, alsoWritable, pairs, requests }) => {
    const entryFor = (names, contactFields) => ({
      Report: {
        fields: ['id', 'updated_at', ...names.filter((name) => !ASSOCIATIONS.includes(name))],
        writable: [...open, ...alsoWritable],
        associations: enabled(...names.filter((name) => ASSOCIATIONS.includes(name))),
      },
      Contact: { fields: contactFields, writable: ['name', 'email'] },
    });
    const schemas = entryFor(open, ['name']);
    const records = pairs.map(([shown]) => shown);
    const twins = pairs.map(([shown, other]) => twinOf(shown, other, open));
    const caller = { schemas, requests, guessed: records };
    const [first, second] = await Promise.all([
      answers({ records, policySchemas: schemas }, caller),
      // The second tenant also opens everything to callers without the profile, which is hidden from this one too.
      answers({ records: twins, policySchemas: entryFor(NAMES, ['name', 'email']) }, caller),
    ]);
    // One by one, so that a failure shows the first request that was answered differently.
    for (const [index, answer] of first.entries()) expect(second[index]).toEqual(answer);
    expect(second).toHaveLength(first.length);
    everyAnswer.push(...first);
  });
  await fc.assert(property, { seed: 2026, numRuns: 20, endOnFailure: true });
  expect([...new Set(everyAnswer.map(({ status }) => status))].sort()).toEqual([200, 201, 204, 304, 400, 404]);
  expect(everyAnswer.some(({ text }) => text?.includes('MAY_ERASE_HIDDEN_DATA'))).toBe(true);
});
