import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { GATEWAY_LOG_FORMAT } from '../../../../lib/blueprint/gateway.ts';
import { definePrestoView, type GlueTable } from '../../../../lib/blueprint/glue.ts';
import { SAVED_QUERIES } from '../../../../lib/blueprint/saved-queries.ts';
import { BLUEPRINT_PROVISIONING, type Provisioning } from '../../../../lib/local/services/provisioning.ts';
import { startStandIns } from '../../../../lib/local/services/stand-ins.ts';
import { createTempFolder } from '../../../support/scratch.ts';
import { Account, daysAgo, logLine, useServices } from './account.ts';

function gatewayLine(context: Record<string, string | number>): string {
  return GATEWAY_LOG_FORMAT.replace(/\$context\.([\w.]+)/g, (_, name) => String(context[name] ?? '-'));
}

async function objects(account: Account, sql: string): Promise<Record<string, unknown>[]> {
  const { columns, rows } = await account.query(sql);
  return rows.map((row) => Object.fromEntries(columns.map(({ name }, at) => [name, row[at]])));
}

describe('an empty log', () => {
  const local = useServices();
  test.each(['access_log', 'gateway_log'])('has no rows in %s', async (table) => {
    expect(await local.account.rows(`SELECT * FROM ${table}`)).toEqual([]);
  });
});

describe('the views', () => {
  const local = useServices();

  test('access_log gives back what was logged, with its day', async () => {
    const line = logLine({ request_id: 'one', created_at: '2026-03-01T23:59:59.999Z', body: '{"a":\n"é\\"}' });
    await local.account.put(local.services.settings.logStream, [line]);
    const { format, ...row } = JSON.parse(line);
    expect(await objects(local.account, "SELECT * FROM access_log WHERE day = '2026-03-01'")).toEqual([
      { ...row, record_ids: '[]', fields: '[]', metrics: '[]', field_flags: '[]', day: '2026-03-01' },
    ]);
  });

  test('a row that was delivered twice counts once', async () => {
    const row = { request_id: 'twice', created_at: daysAgo(3) };
    const count = (table: string) => local.account.rows(`SELECT count(*) FROM ${table} WHERE request_id = 'twice'`);
    await local.account.log(row);
    expect(await count('access_log')).toEqual([[1]]);
    await local.account.log(row, row);
    expect([await count('access_log_raw'), await count('access_log')]).toEqual([[[3]], [[1]]]);
  });

  test('half an emoji does not hide a row', async () => {
    await local.account.log({ request_id: 'half', body: '😀 \\ud83d \ud83d' });
    const sql = "SELECT body FROM access_log WHERE request_id = 'half'";
    expect(await local.account.rows(sql)).toEqual([[expect.stringContaining('😀 \\ud83d ')]]);
  });

  test('gateway_log has types and NULLs, and skips duplicates and broken lines', async () => {
    const line = gatewayLine({ extendedRequestId: 'g', requestTimeEpoch: 1_772_409_599_999, status: 404 });
    await local.account.put(local.services.gatewayLogStream, [line, '{"request_id":"bro"ken"}\n', line]);
    expect(await objects(local.account, 'SELECT * FROM gateway_log')).toMatchObject([
      { request_id: 'g', created_at: '2026-03-01T23:59:59.999Z', status: 404, duration_ms: null, key_id: null },
    ]);
  });
});

describe('the saved queries', () => {
  const local = useServices();
  const early = daysAgo(2);
  const late = daysAgo(1);
  const refused = { key_id: 'writer', status: 403, gate: 'scope', error_code: 'SCOPE_NOT_ALLOWED' };
  const policy = { key_id: 'admin', method: 'PUT', endpoint: 'PUT /v1/admin/policy', path: '/v1/admin/policy' };
  const page = { key_id: 'pager', record_ids: ['r2', 'r1'], fields: ['id', 'codename'] };
  const webhook = { key_id: null, endpoint: null, destination: 'wh_1', path: 'https://example.com/hook' };

  beforeAll(async () => {
    await local.account.log(
      { request_id: 'list', created_at: early, record_ids: ['r1', 'r2'], fields: ['id', 'codename'] },
      { request_id: 'again', created_at: late, record_ids: ['r1'], fields: ['id'] },
      { ...page, request_id: 'withheld', created_at: daysAgo(3), field_flags: ['11', '10'] },
      { ...page, request_id: 'without flags', created_at: daysAgo(4), field_flags: undefined },
      { ...webhook, request_id: 'webhook', created_at: daysAgo(5), record_ids: ['r1'], fields: ['id', 'codename'] },
      { request_id: 'similar', key_id: 'other', record_ids: ['r10'] },
      { request_id: 'long ago', created_at: daysAgo(100), record_ids: ['r1'], fields: ['id'] },
      { ...refused, created_at: early },
      { ...refused, created_at: late, ip: '198.51.100.1' },
      { ...refused, created_at: daysAgo(10) },
      { ...policy, request_id: 'change', body: '{}' },
      { request_id: 'operator', created_at: early, key_id: null, method: 'CLI', endpoint: 'CLI org update' },
      { ...policy, status: 400 },
      { ...policy, method: 'GET', endpoint: 'GET /v1/admin/policy' },
      { key_id: 'other', method: 'POST', endpoint: 'POST /v1/reports', status: 201 },
    );
    await local.account.put(local.services.gatewayLogStream, [
      gatewayLine({ extendedRequestId: 'list', requestTimeEpoch: Date.parse(early), status: 200 }),
      gatewayLine({ extendedRequestId: 'lost', status: 429, 'error.responseType': 'THROTTLED' }),
    ]);
  });

  const ANSWERS: Record<string, object[]> = {
    WhoPulledRecord: [
      { request_id: 'again', created_at: late, actor_id: 'ann', key_id: 'reader', ip: '203.0.113.7' },
      { request_id: 'list', created_at: early, fields: '[id, codename]' },
      { request_id: 'withheld', fields: '[id]', certain: true },
      { request_id: 'without flags', fields: '[id, codename]', certain: false },
      { request_id: 'webhook', destination: 'wh_1', path: 'https://example.com/hook' },
    ],
    WhoSawField: [
      { request_id: 'list', key_id: 'reader', certain: true },
      { request_id: 'without flags', certain: false },
      { request_id: 'webhook', destination: 'wh_1', path: 'https://example.com/hook' },
    ],
    WhatKeyDid: [{ endpoint: 'GET /v1/reports', requests: 2, refused: 0, records: 3, first_at: early, last_at: late }],
    Refusals: [{ key_id: 'writer', gate: 'scope', refusals: 2, addresses: 2, last_at: late }],
    AdminChanges: [{ request_id: 'change', path: '/v1/admin/policy', body: '{}' }, { endpoint: 'CLI org update' }],
    FieldsThatLeft: [
      { key_id: 'pager', field: 'codename', responses: 2 },
      { key_id: 'pager', field: 'id', responses: 2 },
      { key_id: 'reader', field: 'codename', responses: 1 },
      { key_id: 'reader', field: 'id', responses: 2 },
      { destination: 'wh_1', field: 'codename', responses: 1 },
      { destination: 'wh_1', field: 'id', responses: 1 },
    ],
    ReachedNoFunction: [{ request_id: 'lost', status: 429, response_type: 'THROTTLED' }],
  };

  test.each(Object.entries(SAVED_QUERIES))('%s', async (id, { sql }) => {
    const filledIn = sql.replace('RECORD_ID', 'r1').replace('KEY_ID', 'reader').replace('FIELD_NAME', 'codename');
    expect(await objects(local.account, filledIn)).toMatchObject(ANSWERS[id] ?? [{ missing: 'an expected answer' }]);
  });
});

describe('a mistake in the catalog shows locally', () => {
  async function countWith(changes: Partial<Provisioning>): Promise<unknown> {
    const standIns = await startStandIns(createTempFolder(), { ...BLUEPRINT_PROVISIONING, ...changes });
    onTestFinished(standIns.close);
    const account = new Account(standIns.connection);
    await account.log({});
    return (await account.rows('SELECT count(*) FROM access_log'))[0]?.[0];
  }

  const changing = (name: string, change: (table: GlueTable) => GlueTable): Partial<Provisioning> => ({
    databases: BLUEPRINT_PROVISIONING.databases.map((database) => ({
      ...database,
      tables: database.tables.map((table) => (table.name === name ? change(table) : table)),
    })),
  });

  const withParameter = (name: string, value: string) =>
    changing('access_log_raw', (table) => ({ ...table, parameters: { ...table.parameters, [name]: value } }));

  test('a prefix or a range that misses the objects gives no rows', async () => {
    const prefix = 'access/!{partitionKeyFromQuery:day}/';
    expect(await countWith({})).toBe(1);
    expect(
      await countWith({ streams: BLUEPRINT_PROVISIONING.streams.slice(0, 1).map((s) => ({ ...s, prefix })) }),
    ).toBe(0);
    expect(await countWith(withParameter('projection.day.range', '2025-01-01,NOW-2DAYS'))).toBe(0);
  });

  test('a view fails if it reads a missing column or declares the wrong type', async () => {
    const viewOf = (sql: string) =>
      changing('access_log', ({ name, description }) => {
        const columns = [{ name: 'created_at', type: 'timestamp', sql }];
        return definePrestoView({ name, description, database: 'sluicegate', columns, from: 'access_log_raw' });
      });
    await expect(countWith(viewOf('made_at'))).rejects.toThrow(/^COLUMN_NOT_FOUND/);
    await expect(countWith(viewOf('created_at'))).rejects.toThrow(/^VIEW_IS_STALE/);
  });
});
