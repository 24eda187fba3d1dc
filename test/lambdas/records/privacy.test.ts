import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { organizationItemKey } from '../../../lambdas/access/items.ts';
import { defineSchema } from '../../../lambdas/access/schema.ts';
import { Table } from '../../../lambdas/aws/dynamodb/table.ts';
import { RecordStore } from '../../../lambdas/records/record-store.ts';
import { reportPolicy, startApp } from '../../support/app.ts';
import { enabled, jsonLines, ok, outcome } from '../../support/client.ts';
import { findItemsContaining } from '../../support/items.ts';
import { writesReport } from '../../support/tap.ts';

const app = await startApp();
const fields = ['id', 'codename', 'reporter_name', 'consent'];
const schemas = (writable?: string[]) => ({
  Report: { fields, writable, associations: enabled('contacts') },
  Contact: { fields: ['name'] },
});

describe('consent', async () => {
  const tenant = await app.tenant(reportPolicy(schemas([...fields.slice(1), 'contacts'])));
  const identity = { reporter_name: 'Reporter 1', contacts: [{ name: 'Contact 1' }] };
  const given = { share_identity: true };

  test.each([undefined, {}, { share_identity: false }])('%j withholds, whatever the policy says', async (consent) => {
    const reply = await tenant.admin('POST /v1/reports', { codename: 'A', ...identity, consent });
    const { id } = ok(reply).data;
    const shown = JSON.parse(JSON.stringify({ id, codename: 'A', consent }));
    expect(reply.json.data).toEqual(shown);
    expect(ok(await tenant.admin(`GET /v1/reports/${id}`)).data).toEqual(shown);
    expect(ok(await tenant.admin('GET /v1/reports?limit=1')).data).toEqual([shown]);
    expect(ok(await tenant.admin('GET /v1/reports?reporter_name=Reporter%201')).data).toEqual([]);
    expect((await tenant.logRow(reply)).fields).not.toContain('reporter_name');
  });

  test('once withdrawn, it holds from the next request, for filters and replays too, and nothing is lost', async () => {
    const create = () =>
      tenant.admin('POST /v1/reports', { codename: 'B', ...identity, consent: given }, { 'idempotency-key': 'b' });
    const found = async () => ok(await tenant.admin('GET /v1/reports?reporter_name=Reporter%201')).data;
    const { data } = ok(await create());
    expect([data, await found()]).toMatchObject([identity, [identity]]);

    const withdrawn = { id: data.id, codename: 'B', consent: { share_identity: false } };
    expect(ok(await tenant.admin(`PATCH /v1/reports/${data.id}`, { consent: withdrawn.consent })).data).toEqual(
      withdrawn,
    );
    expect([ok(await create()).data, await found()]).toEqual([withdrawn, []]);
    expect(ok(await tenant.admin(`PATCH /v1/reports/${data.id}`, { consent: given })).data).toEqual(data);
  });

  test('is not writable just because it is readable', async () => {
    const other = await app.tenant(reportPolicy(schemas()));
    expect(outcome(await other.admin('POST /v1/reports', { codename: 'C', consent: given }))).toBe('400 INVALID_FIELD');
    expect(ok(await other.admin('GET /v1/me')).data.writable.Report).toEqual(['codename', 'reporter_name', 'contacts']);
  });

  test.each([
    [{ 'choices.mial': ['email'] }, 'choices.mial'],
    [{ choices: ['email'] }, '"choices"'],
    [{ 'choices.mail': ['emial'] }, 'emial'],
  ])('declared as %j, it is refused by name', (consent, named) => {
    const fields = z.object({ email: z.string(), choices: z.object({ mail: z.boolean() }).optional() });
    expect(() => defineSchema({ name: 'Person', fields, consent })).toThrow(named);
  });
});

describe('retention', async () => {
  const policy = reportPolicy(schemas());
  const tenant = await app.tenant(policy);
  const { secret } = (await new Table(app.runtime.cloud, 'control').get(organizationItemKey(tenant.id))).value;
  const madeHoursAgo = async (hours) => {
    const writeId = (Date.now() - hours * 3_600_000).toString(16).padStart(12, '0').padEnd(28, '0');
    const store = new RecordStore(app.runtime.cloud, { id: tenant.id, secret }, 'Report');
    return (await store.create({ codename: `${hours} hours` }, writeId)).id;
  };

  test('hides a record as soon as it is due', async () => {
    const [due] = [await madeHoursAgo(49), await madeHoursAgo(47)];
    ok(await tenant.admin(`GET /v1/reports/${due}`));
    await tenant.setPolicy({ ...policy, retention: { Report: { days: 2 } } });
    expect(ok(await tenant.admin('GET /v1/reports?limit=1'))).toMatchObject({
      data: [{ codename: '47 hours' }],
      pagination: { next_cursor: null },
    });
    for (const method of ['GET', 'PATCH', 'DELETE']) {
      expect(outcome(await tenant.admin(`${method} /v1/reports/${due}`, method === 'PATCH' ? {} : undefined))).toBe(
        '404 NOT_FOUND',
      );
    }
    expect(
      outcome(await tenant.admin('POST /v1/admin/records/Report', jsonLines([{ id: due, codename: 'Back' }]))),
    ).toBe('400 INVALID_REQUEST');
  });

  test('a run that cannot delete ends in an error, which its alarm counts, and the next one deletes', async () => {
    await tenant.setPolicy({ ...policy, retention: { Report: { days: 2 } } });
    await madeHoursAgo(50);
    const run = () => app.runtime.invoke('ApplyRetention', {});
    const noDeletes = (call) => (writesReport(call) ? 'fail' : undefined);
    await expect(app.tap.during(noDeletes, run)).rejects.toThrow(`could not be applied for ${tenant.id}`);
    expect(await findItemsContaining(app, tenant.id, '50 hours')).toHaveLength(1);
    await run();
    expect(await findItemsContaining(app, tenant.id, '50 hours')).toEqual([]);
  });

  test('each batch of deletions leaves a row that is found by its records, and an idle run leaves none', async () => {
    const ids = [await madeHoursAgo(62), await madeHoursAgo(61), await madeHoursAgo(60)];
    const run = () => app.runtime.invoke('ApplyRetention', {});
    const rows = async (query) => ok(await tenant.admin(`GET /v1/admin/access-log?${query}`)).data;
    await run();
    for (const id of ids) {
      expect(await rows(`record_id=${id}`)).toMatchObject([
        { actor_id: 'retention', endpoint: 'JOB retention', params: expect.stringContaining('"schema":"Report"') },
      ]);
    }
    const before = await rows('actor_id=retention');
    await run();
    expect(await rows('actor_id=retention')).toEqual(before);
    expect((await tenant.admin('GET /v1/admin/usage')).text).not.toContain('JOB retention');
  });

  test('nothing is deleted while its row cannot be stored', async () => {
    await madeHoursAgo(70);
    const noLog = ({ action, body }) => (action === 'PutRecordBatch' || body.includes('BACKLOG#') ? 'fail' : undefined);
    await expect(app.tap.during(noLog, () => app.runtime.invoke('ApplyRetention', {}))).rejects.toThrow(tenant.id);
    expect(await findItemsContaining(app, tenant.id, '70 hours')).toHaveLength(1);
  });

  test.each([{ Status: { days: 1 } }, { Report: { days: 0 } }])('%j is refused', async (retention) => {
    expect(outcome(await tenant.admin('PUT /v1/admin/policy', { ...policy, retention }))).toBe('400 INVALID_REQUEST');
  });
});
