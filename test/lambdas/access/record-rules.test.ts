import { describe, expect, test } from 'vitest';
import { startApp } from '../../support/app.ts';
import { type Client, enabled, fetchAllPages, jsonLines, ok, outcome, type Reply } from '../../support/client.ts';
import { createTempFolder } from '../../support/scratch.ts';

const CONFIG = `
  import { ApiError, changesTo, defineEndpoint, defineProject, defineResource, defineSchema, listOf, oneOf } from 'sluicegate';
  import * as z from 'sluicegate/zod';

  const Note = defineSchema({ name: 'Note', fields: z.object({ kind: z.string(), text: z.string().optional() }) });
  const tickets = defineResource({
    name: 'Ticket',
    path: '/v1/tickets',
    fields: z.object({
      title: z.string(),
      team: z.string().optional(),
      status: z.enum(['open', 'closed']).optional(),
      tags: z.array(z.string()).optional(),
      cost: z.number().optional(),
      urgent: z.boolean().optional(),
      due: z.iso.datetime({ offset: true }).optional(),
      owner: z.uuid().optional(),
      city: z.string().optional(),
      consent: z.object({ share: z.boolean().optional(), other: z.boolean().optional() }).optional(),
    }),
    associations: { notes: listOf(Note), pinned: oneOf(Note) },
    consent: { 'consent.share': ['city'] },
    operations: ['list', 'get', 'create', 'update', 'delete'],
  });

  const notes = ['secret', 'public', 'secret', 'secret', 'public', 'public', 'secret']
    .map((kind, index) => ({ kind, text: String(index) }));
  const cut = ({ after = '0', limit }) => {
    const end = Number(after) + limit;
    return { items: notes.slice(Number(after), end), next: end < notes.length ? String(end) : undefined };
  };
  const find = ({ text }) => {
    if (!notes[text]) throw new ApiError('NOT_FOUND', 'No note has that number.');
    return notes[text];
  };

  export default defineProject({ resources: [tickets], endpoints: [
    defineEndpoint({ route: 'GET /v1/notes', summary: 'All', output: listOf(Note), handler: () => notes }),
    defineEndpoint({ route: 'GET /v1/paged', summary: 'Paged', output: listOf(Note), handler: ({ page }) => cut(page) }),
    defineEndpoint({ route: 'GET /v1/notes/{text}', summary: 'One', output: oneOf(Note), handler: ({ params }) => find(params) }),
    defineEndpoint({ route: 'PATCH /v1/notes/{text}', summary: 'Change', body: changesTo(Note), output: oneOf(Note),
      handler: ({ params, body }) => ({ ...find(params), ...body }) }),
  ] });`;
const app = await startApp(createTempFolder({ 'sluicegate.config.ts': CONFIG }));

const ROUTES = [
  ...['GET /v1/tickets', 'POST /v1/tickets', 'GET /v1/tickets/{id}', 'PATCH /v1/tickets/{id}'],
  ...['DELETE /v1/tickets/{id}', 'GET /v1/notes', 'GET /v1/paged', 'GET /v1/notes/{text}', 'PATCH /v1/notes/{text}'],
  'POST /v1/mcp',
];
const MERGE = { 'content-type': 'application/merge-patch+json' };
const RED_TEAM = { Ticket: { team: ['red'] } };
const PUBLIC_NOTES = { Note: { kind: ['public'] } };

const policyWith = (record_access: object, fields = ['id', 'title', 'team']) => ({
  api_enabled: true,
  allowed_roles: ['owner', 'member'],
  scopes: ['read', 'write'],
  endpoints: enabled(...ROUTES),
  schemas: {
    Ticket: {
      fields,
      writable: ['title', 'team', 'city', 'consent', 'notes', 'pinned'],
      associations: enabled('notes', 'pinned'),
    },
    Note: { fields: ['kind', 'text'] },
  },
  profiles: { ruled: { record_access } },
});

/** Creates a tenant with these tickets, and a key that is held to the rules. */
async function createRuledTenant(rules: object, tickets: object[], fields?: string[]) {
  const tenant = await app.tenant(policyWith(rules, fields));
  const { ids } = ok(await tenant.admin('POST /v1/admin/records/Ticket', jsonLines(tickets))).data;
  const key = await tenant.key(['read', 'write'], { profile: 'ruled' });
  const paths: string[] = ids.map((id: string) => `/v1/tickets/${id}`);
  return { ...tenant, paths, keyId: key.id, call: key.call as Client };
}

const listTitles = async (call: Client): Promise<string[]> =>
  (await fetchAllPages(call, 'GET /v1/tickets'))
    .flat()
    .map(({ title }) => title)
    .sort();

const summarize = ({ status, json, headers }: Reply) => ({
  status,
  body: { ...json, request_id: undefined },
  headers: Object.keys(headers).sort(),
});

describe('a rule compares by the type of its field', async () => {
  const owner = '3f2b8c1e-aaaa-4bbb-8ccc-0123456789ab';
  const { call, setPolicy, service, key } = await createRuledTenant({}, [
    { title: 'a', team: 'red', tags: ['x', 'y'], cost: 1.5, urgent: true, due: '2024-03-01T23:30:00-02:00', owner },
    { title: 'b', team: 'cafe\u0301', tags: [], cost: 0, urgent: false, city: 'Oslo', consent: { share: true } },
    { title: 'c', team: '7', tags: ['y'], cost: 15, due: '2024-03-01T12:00:00Z', city: 'Oslo' },
  ]);

  test.each([
    [{}, 'abc'],
    [{ team: [] }, ''],
    [{ team: ['red', 'caf\u00e9'] }, 'ab'],
    [{ team: ['RED', '07'] }, ''],
    [{ tags: ['y'] }, 'ac'],
    [{ tags: [null] }, 'b'],
    [{ tags: ['y'], team: ['red'] }, 'a'],
    [{ cost: ['1.50', '-0'] }, 'ab'],
    [{ cost: [15] }, 'c'],
    [{ urgent: [false] }, 'b'],
    [{ due: ['2024-03-02T01:30:00.000Z'] }, 'a'],
    [{ due: ['2024-03-01'] }, 'c'],
    [{ owner: [owner.toUpperCase()] }, 'a'],
    [{ city: ['Oslo'] }, 'b'],
    [{ city: [null] }, 'ac'],
  ])('%j shows "%s"', async (rule, titles) => {
    await setPolicy(policyWith({ Ticket: rule }));
    expect((await listTitles(call)).join('')).toBe(titles);
  });

  test("a member's rule and a key's rule both hold", async () => {
    const policy = policyWith({ Ticket: { team: ['red', '7'] } });
    const member = { record_access: { Ticket: { team: ['7', 'caf\u00e9'] } } };
    await setPolicy({ ...policy, profiles: { ...policy.profiles, member_rule: member } });
    const { id } = await service('member', { profile: 'member_rule' });
    const both = await key(['read'], { owner_id: id, profile: 'ruled' });
    expect(await listTitles(both.call)).toEqual(['c']);
  });
});

describe('a record outside the rule', async () => {
  const teams = ['blue', 'red', 'blue', 'red', 'blue', 'red'];
  const tickets = teams.map((team, index) => ({ title: String(index), team }));
  const { admin, call, paths } = await createRuledTenant(RED_TEAM, tickets);
  const [hidden, shown, , , , gone] = paths;
  ok(await admin(`DELETE ${gone}`));
  const etag = (await admin(`GET ${hidden}`)).headers.etag ?? '';

  test('is not listed, and leaves no trace in the paging', async () => {
    const pages = await fetchAllPages(call, 'GET /v1/tickets?limit=1');
    expect(pages.map((page) => page.map(({ title }) => title))).toEqual([['3'], ['1']]);
    expect(await fetchAllPages(call, 'GET /v1/tickets?team=blue')).toEqual([[]]);
  });

  test.each([
    ['GET', undefined, {}],
    ['GET', undefined, { 'if-none-match': etag }],
    ['PATCH', { team: 'red' }, {}],
    ['PATCH', { team: 'green' }, { 'if-match': '"other"' }],
    ['DELETE', undefined, {}],
    ['DELETE', undefined, { 'if-match': '"other"' }],
  ])('answers a %s as a deleted one does, also when retried (%#)', async (method, body, headers) => {
    const sendTwice = async (path?: string) => {
      const retryable = { ...headers, 'idempotency-key': JSON.stringify([method, path, headers]) };
      const send = async () => summarize(await call(`${method} ${path}`, body, retryable));
      return [await send(), await send()];
    };
    const answers = await sendTwice(hidden);
    expect(answers).toEqual(await sendTwice(gone));
    expect(answers.map(({ status }) => status)).toEqual([404, 404]);
    expect((await admin(`GET ${hidden}`)).headers.etag).toBe(etag);
  });

  test('is not given to an MCP client', async () => {
    const params = { name: 'list_Ticket_records', arguments: {} };
    const message = { jsonrpc: '2.0', id: 1, method: 'tools/call', params };
    const { text } = await call('POST /v1/mcp', message, { accept: 'application/json, text/event-stream' });
    expect([text.includes('"team":"red"'), text.includes('blue')]).toEqual([true, false]);
  });

  test('cannot be made by a write', async () => {
    const refused = [
      await call('POST /v1/tickets', { title: 'new', team: 'blue' }),
      await call('POST /v1/tickets', { title: 'new' }),
      await call(`PATCH ${shown}`, { team: 'blue' }),
      await call(`PATCH ${shown}`, { team: null }, MERGE),
    ];
    expect(refused.map(outcome)).toEqual(Array(4).fill('403 FORBIDDEN_ROWS'));
    expect(await listTitles(admin)).toEqual(['0', '1', '2', '3', '4']);
    expect(await listTitles(call)).toEqual(['1', '3']);
  });

  test('is only an id in the replay of the write that made it', async () => {
    const create = () => call('POST /v1/tickets', { title: 'new', team: 'red' }, { 'idempotency-key': 'moved' });
    const { id } = ok(await create()).data;
    expect(ok(await create()).data).toEqual({ id, title: 'new', team: 'red' });
    ok(await admin(`PATCH /v1/tickets/${id}`, { team: 'blue' }));
    expect(ok(await create()).data).toEqual({ id });
  });
});

describe('a refusal does not depend on a hidden value', async () => {
  // The caller sees neither the city nor the consent, so these three look the same.
  const { call, paths } = await createRuledTenant({ Ticket: { city: ['Oslo', null] } }, [
    { title: 'a', city: 'Oslo', consent: { share: true } },
    { title: 'a', city: 'Oslo', consent: { share: false } },
    { title: 'a', city: 'Rome', consent: { share: false } },
  ]);

  test.each([
    [{ consent: { share: true } }, {}, '403 FORBIDDEN_ROWS'],
    [{ consent: { share: true } }, MERGE, '403 FORBIDDEN_ROWS'],
    [{ city: 'Rome' }, {}, '403 FORBIDDEN_ROWS'],
    [{ city: 'Rome', consent: { other: true } }, MERGE, '403 FORBIDDEN_ROWS'],
    [{ consent: { other: true } }, MERGE, '200'],
    [{ city: 'Oslo', consent: { share: true } }, {}, '200'],
    [{ city: 'Rome', consent: { share: false } }, {}, '200'],
  ])('%j with %j is %s for each', async (patch, headers, expected) => {
    const replies = await Promise.all(paths.map((path) => call(`PATCH ${path}`, patch, headers)));
    expect(replies.map(outcome)).toEqual([expected, expected, expected]);
  });
});

describe('a rule on a nested schema', async () => {
  const secret = { kind: 'secret', text: 'hidden' };
  const note = (text: string) => ({ kind: 'public', text });
  const ticket = { title: 'a', notes: [secret, note('one'), note('two')], pinned: secret };
  const { admin, call, paths } = await createRuledTenant(PUBLIC_NOTES, [ticket]);
  const patch = (body: object, headers = {}) => call(`PATCH ${paths[0]}`, body, headers);
  const readStored = async () => ok(await admin(`GET ${paths[0]}`)).data;

  test('leaves out the values that are outside it', async () => {
    const { notes, pinned } = ok(await call(`GET ${paths[0]}`)).data;
    expect([notes, pinned]).toEqual([[note('one'), note('two')], undefined]);
  });

  test('refuses to write one', async () => {
    const refused = [
      await call('POST /v1/tickets', { title: 'b', notes: [secret] }),
      await patch({ notes: [secret] }),
      await patch({ notes: [secret] }, MERGE),
      await patch({ notes: { '-': secret } }, MERGE),
      await patch({ notes: { 0: { kind: 'secret' } } }, MERGE),
    ];
    expect(refused.map(outcome)).toEqual(Array(5).fill('403 FORBIDDEN_ROWS'));
  });

  test('counts positions among the visible items, and keeps the others', async () => {
    expect(outcome(await patch({ notes: { 2: null } }, MERGE))).toBe('400 INVALID_REQUEST');
    ok(await patch({ notes: { 0: null, 1: { text: 'edited' } } }, MERGE));
    expect((await readStored()).notes).toEqual([secret, note('edited')]);
    expect(ok(await patch({ notes: null })).data.notes).toEqual([]);
    expect((await readStored()).notes).toEqual([secret]);
  });

  test('does not let a merge patch bring a hidden value inside it', async () => {
    const { data, warnings } = ok(await patch({ pinned: { kind: 'public' } }, MERGE));
    expect([data.pinned, warnings[0].code]).toEqual([{ kind: 'public' }, 'MAY_ERASE_HIDDEN_DATA']);
  });
});

describe('a custom endpoint', async () => {
  const { call, setPolicy } = await createRuledTenant(PUBLIC_NOTES, [{ title: 'a' }]);

  test.each(['/v1/notes', '/v1/paged'])('%s has full pages of the records within the rule', async (path) => {
    const pages = await fetchAllPages(call, `GET ${path}?limit=1`);
    expect(pages.map((page) => page.map(({ text }) => text))).toEqual([['1'], ['4'], ['5']]);
  });

  test('answers for a record outside the rule as for a missing one', async () => {
    expect(ok(await call('GET /v1/notes/1')).data.text).toBe('1');
    expect(summarize(await call('GET /v1/notes/0'))).toEqual(summarize(await call('GET /v1/notes/9')));
    expect(summarize(await call('PATCH /v1/notes/0', {}))).toEqual(summarize(await call('PATCH /v1/notes/9', {})));
    expect(outcome(await call('PATCH /v1/notes/1', { kind: 'secret' }))).toBe('403 FORBIDDEN_ROWS');
  });

  test('keeps its cursors and replays in step with a change of the rule', async () => {
    const change = () => call('PATCH /v1/notes/1', {}, { 'idempotency-key': 'note' });
    expect(ok(await change()).data.text).toBe('1');
    const { next_cursor } = ok(await call('GET /v1/paged?limit=1')).pagination;
    await setPolicy(policyWith({ Note: { kind: ['secret'] } }));
    expect(ok(await change()).data).toEqual({});
    await setPolicy(policyWith({}));
    expect(ok(await call(`GET /v1/paged?limit=1&cursor=${next_cursor}`)).data).toHaveLength(1);
  });
});

describe('the policy', async () => {
  const tickets = [
    { title: 'a', team: 'red', status: 'open' },
    { title: 'b', team: 'blue' },
  ];
  const { admin, call, keyId, paths, setPolicy } = await createRuledTenant(RED_TEAM, tickets);

  test.each([
    [{ Tickets: {} }, 'record_access: There is no schema "Tickets"'],
    [{ Ticket: { teams: [] } }, 'record_access.Ticket: There is no comparable field "teams"'],
    [{ Ticket: { consent: [null] } }, 'There is no comparable field "consent"'],
    [{ Ticket: { notes: [null] } }, 'There is no comparable field "notes"'],
    [{ Ticket: { status: ['opened'] } }, 'Ticket.status: Expected one of open, closed, not "opened"'],
    [{ Ticket: { cost: ['cheap'] } }, 'Ticket.cost: Expected a number, not "cheap"'],
    [{ Ticket: { team: 'red' } }, 'record_access.Ticket.team'],
  ])('refuses the rule %j', async (rules, message) => {
    const reply = await admin('PUT /v1/admin/policy', policyWith(rules));
    expect([outcome(reply), reply.json.error.message]).toEqual([
      '400 INVALID_REQUEST',
      expect.stringContaining(message),
    ]);
  });

  test('previews only the records within the rule', async () => {
    const request = { endpoint: 'GET /v1/tickets/{id}', key_id: keyId };
    const { response, record_rules } = ok(await admin('POST /v1/admin/policy/preview', request)).data;
    expect([response.data.title, record_rules]).toEqual(['a', [{ schema: 'Ticket', field: 'team', values: ['red'] }]]);
  });

  test('has a dry run that finds the requests under other rules, and advice that keeps the rules', async () => {
    ok(await call('GET /v1/tickets'));
    ok(await call('GET /v1/notes'));
    const { id } = ok(await call('POST /v1/tickets', { title: 'c', team: 'red' })).data;
    ok(await call(`DELETE /v1/tickets/${id}`));
    const simulate = async (rules: object) => {
      const { data } = ok(await admin('POST /v1/admin/policy/simulate', { policy: policyWith(rules) }));
      return [data.rows_changed, data.newly_refused].map((groups) => groups.map(({ endpoint }) => endpoint).sort());
    };
    expect(await simulate(RED_TEAM)).toEqual([[], []]);
    expect(await simulate({ Ticket: { team: ['blue'] } })).toEqual([
      ['DELETE /v1/tickets/{id}', 'GET /v1/tickets'],
      ['POST /v1/tickets'],
    ]);
    const { data: advice } = ok(await admin('GET /v1/admin/policy/advice'));
    expect(advice.policy.profiles).toEqual({ ruled: { record_access: RED_TEAM } });
  });

  test('has a change of rule in its history', async () => {
    await setPolicy(policyWith({ Ticket: { team: ['blue'] } }));
    const [latest] = ok(await admin('GET /v1/admin/policy/versions')).data;
    const path = 'profiles.ruled.record_access.Ticket.team';
    expect(latest.changes).toEqual([{ path, added: ['blue'], removed: ['red'] }]);
  });

  test('keeps a stale rule, which matches nothing', async () => {
    const rules = { Ticket: { urgent: [null], status: ['open', 'closed'] } };
    await setPolicy(policyWith(rules));
    expect(await listTitles(call)).toEqual(['a']);
    const config = CONFIG.replace('urgent: z.boolean().optional(),', '').replace("'open', 'closed'", "'open'");
    await app.redeploy(createTempFolder({ 'sluicegate.config.ts': config }));
    const { data, stale } = ok(await admin('GET /v1/admin/policy'));
    expect(stale).toMatchObject([{ path: 'profiles.ruled.record_access.Ticket', name: 'urgent' }]);
    expect((await setPolicy(data)).data.profiles.ruled.record_access).toEqual(rules);
    expect([await listTitles(call), outcome(await call(`GET ${paths[0]}`))]).toEqual([[], '404 NOT_FOUND']);
  });
});
