import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import path from 'node:path';
import { json, text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import pg from 'pg';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { PACKAGE_ROOT } from '../../../lib/package-root.ts';
import { startSqlProxy } from '../../../lib/sql-proxy/server.ts';
import { startStore } from '../../lambdas/sql-api/store.ts';
import { ok } from '../../support/client.ts';
import { createTempFolder } from '../../support/scratch.ts';

const { app, open } = await startStore();
const tenant = await open({ timezone: 'Europe/Oslo' });
const { key } = await tenant.key(['read']);
const faults = [];
const proxy = await startSqlProxy({ url: app.runtime.url, port: 0, onFault: (error) => faults.push(error) });
afterAll(async () => {
  await proxy.close();
  expect(faults).toEqual([]);
});

const asText = { getTypeParser: () => (value) => value };
async function connect(options = {}) {
  const client = new pg.Client({
    host: '127.0.0.1',
    port: proxy.port,
    user: 'ada',
    database: 'shop',
    password: key,
    ssl: false,
    ...options,
  });
  onTestFinished(() => client.end());
  await client.on('error', () => {}).connect();
  return client;
}
const rowsOf = async (client, text, values = undefined) =>
  (await client.query({ text, values, rowMode: 'array' })).rows;
const codeOf = (attempt) =>
  attempt.then(
    () => 'none',
    (error) => error.code,
  );

/** Says so where a program is missing, since a skipped test is easily overlooked. */
function has(name, program, ...args) {
  const isThere = spawnSync(program, args).status === 0;
  if (!isThere) process.stderr.write(`Left out: the SQL proxy's tests with ${name}, which is not installed.\n`);
  return isThere;
}
const run = async (program, ...args) =>
  (await promisify(execFile)(program, args, { env: { PATH: process.env.PATH, PGPASSWORD: key } })).stdout;
const address = `postgresql://ada@127.0.0.1:${proxy.port}/shop`;

test("a query gives typed columns, and times on the tenant's wall clock", async () => {
  const client = await connect({ types: asText });
  const { fields, rows } = await client.query({
    text: "SELECT id, sold_at, date_trunc('month', sold_at), sold_at::date, city, true, COUNT(*), SUM(revenue) FROM sales WHERE id = 2 GROUP BY 1, 2, 5",
    rowMode: 'array',
  });
  expect(rows).toEqual([['2', '2024-02-01 00:30:00', '2024-02-01 00:00:00', '2024-02-01', 'Paris', 't', '1', '20.2']]);
  expect(fields.map(({ dataTypeID }) => dataTypeID)).toEqual([1700, 1114, 1114, 1082, 25, 16, 20, 701]);
});

test('a prepared statement takes parameters, in text or in binary', async () => {
  const client = await connect();
  const query = {
    name: 'q',
    text: 'SELECT city, SUM(revenue) AS r FROM sales WHERE region = $1 GROUP BY 1 ORDER BY 1 LIMIT $2',
  };
  expect((await client.query({ ...query, values: ['Europe', 1] })).rows).toEqual([{ city: 'Oslo', r: 10.1 }]);
  const binaryNine = Buffer.from('0000000000000009', 'hex');
  expect((await client.query({ ...query, values: ['Asia', binaryNine] })).rows).toEqual([{ city: 'Osaka', r: 37.8 }]);
});

test('a statement is described, and its portal gives binary rows a few at a time', async () => {
  const { connection } = await connect();
  const seen = [];
  for (const name of ['parseComplete', 'rowDescription', 'dataRow', 'portalSuspended', 'commandComplete'])
    connection.removeAllListeners(name);
  connection.on('message', (message) => seen.push(message));
  connection.parse({ text: 'SELECT id, COUNT(*) FROM sales WHERE id < $1 GROUP BY 1' });
  connection.describe({ type: 'S' });
  connection.bind({ values: ['4'], binary: true });
  connection.execute({ rows: 2 });
  connection.execute({ rows: 2 });
  connection.sync();
  await once(connection, 'readyForQuery');
  expect(seen.map(({ name }) => name).join(' ')).toBe(
    'parseComplete parameterDescription rowDescription bindComplete dataRow dataRow portalSuspended dataRow commandComplete readyForQuery',
  );
  expect(seen[1].dataTypeIDs).toEqual([1700]);
  expect(Buffer.from(seen[7].fields[1]).readBigInt64BE()).toBe(1n);
});

test('a result of more than one page comes whole', async () => {
  const lines = Array.from({ length: 10_050 }, (_, at) => `${at},2024-01-01 10:00:00,a,b,1,1.00,c`);
  const big = await open({}, ['id,sold_at,region,city,buyer_id,amount,note', ...lines].join('\n'));
  const rows = await rowsOf(await connect({ password: big.adminKey }), 'SELECT DISTINCT id FROM sales ORDER BY 1');
  expect(rows.flat().map(Number)).toEqual(lines.map((_, at) => at));
});

test('a query that is answered with 202 is polled, and stopped when its client cancels it', async () => {
  const calls = new EventTarget();
  let holdsBack = false;
  const slow = http.createServer(async (request, response) => {
    const body = request.method === 'POST' ? await json(request) : undefined;
    const isHeld = holdsBack && request.method === 'GET';
    const reply = isHeld
      ? { status: 202, text: JSON.stringify({ query_id: path.basename(request.url), status: 'running' }) }
      : await app.client(key)(`${request.method} ${request.url}`, body?.sql ? { ...body, async: true } : body);
    response.writeHead(reply.status, { 'content-type': 'application/json' }).end(reply.text);
    calls.dispatchEvent(new Event(isHeld ? 'polled' : `${path.basename(request.url)} ${reply.status}`));
  });
  await once(slow.listen(0, '127.0.0.1'), 'listening');
  const { port, close } = await startSqlProxy({ url: `http://127.0.0.1:${slow.address().port}`, port: 0 });
  onTestFinished(() => close().then(() => void slow.close()));
  const client = await connect({ port });
  expect(await rowsOf(client, 'SELECT SUM(revenue) FROM sales')).toEqual([[163.5]]);

  holdsBack = true;
  const [ended, cancelled] = [codeOf(client.query('SELECT COUNT(*) FROM sales')), once(calls, 'cancel 200')];
  await once(calls, 'polled');
  const canceller = new pg.Connection().on('error', () => {});
  canceller.connect(port, '127.0.0.1');
  canceller.cancel(client.processID, client.secretKey);
  expect(await ended).toBe('57014');
  await cancelled;
  expect(await rowsOf(client, 'SELECT 1')).toEqual([[1]]);
});

test('each error has its SQLSTATE, and the session goes on', async () => {
  const client = await connect();
  for (const [sql, code] of Object.entries({
    'SELEC 1': '42601',
    'SELECT COUNT(*) FROM nowhere': '42P01',
    'SELECT MEASURE(closed) FROM sales': '42703',
    'SELECT SUM(margin) FROM sales': '42501',
    'SELECT * FROM sales': '0A000',
    'SELECT SUM(pay) FROM staff': '55000',
    'DELETE FROM sales': '25006',
    'COPY sales TO STDOUT': '0A000',
    "SET client_encoding = 'LATIN1'": '0A000',
    'SET ROLE postgres': '0A000',
    'FETCH 1 FROM nothing': '34000',
  })) {
    expect(await codeOf(client.query(sql)), sql).toBe(code);
    expect(await codeOf(client.query({ text: sql, queryMode: 'extended' })), sql).toBe(code);
  }
  expect(await rowsOf(client, '')).toEqual([]);
});

test('settings, transactions and cursors', async () => {
  const client = await connect();
  const results = await client.query(`SET application_name = 'né'; BEGIN; SHOW application_name; SHOW TIME ZONE;
    declare "for" cursor with hold for SELECT DISTINCT id FROM sales; fetch 2 in "for"`);
  expect(results.flatMap(({ rows }) => rows)).toEqual([
    { application_name: 'né' },
    { timezone: 'Europe/Oslo' },
    { id: '1' },
    { id: '2' },
  ]);
  expect(await codeOf(client.query('SELECT * FROM sales'))).toBe('0A000');
  expect(await codeOf(client.query('SELECT 1'))).toBe('25P02');
  expect((await client.query('COMMIT')).command).toBe('ROLLBACK');
  expect(await rowsOf(client, 'FETCH ALL FROM "for"')).toHaveLength(6);
});

test('the password is a key, which is checked for as long as it is used', async () => {
  for (const password of ['slg_wrong', 'né']) expect(await codeOf(connect({ password }))).toBe('28P01');
  const passing = await tenant.key(['read']);
  const client = await connect({ password: passing.key });
  ok(await tenant.admin(`DELETE /v1/admin/keys/${passing.id}`));
  for (const table of ['sales', 'pg_class'])
    expect(await codeOf(client.query(`SELECT COUNT(*) FROM ${table}`))).toBe('28P01');
});

test('the catalogs hold only what each key may see, and cannot be changed', async () => {
  const [all, narrow] = [
    await connect(),
    await connect({ password: (await tenant.key(['read'], { profile: 'narrow' })).key }),
  ];
  const columns = `SELECT table_name || '.' || column_name FROM information_schema.columns
    WHERE table_schema = $1 AND table_catalog = current_database() ORDER BY table_name, ordinal_position`;
  const seen = (await rowsOf(all, columns, ['public'])).flat();
  expect(seen).toEqual(expect.arrayContaining(['overview.kind', 'sales.buyers__kind', 'staff.pay']));
  expect(seen.filter((name) => /closed|margin|note/.test(name))).toEqual([]);
  expect((await rowsOf(narrow, columns, ['public'])).flat()).toEqual([
    'sales.city',
    'sales.count',
    'sales.metric_date',
  ]);
  expect(await rowsOf(narrow, "SELECT current_user::text, current_database()::text, to_regclass('staff')")).toEqual([
    ['ada', 'shop', null],
  ]);
  expect(await rowsOf(all, "SELECT current_setting('server_version')")).toEqual(
    await rowsOf(all, 'SHOW server_version'),
  );
  expect(await codeOf(narrow.query("SELECT set_config('role', 'none', true)"))).toBe('42501');
  expect(await codeOf(narrow.query("SELECT pg_read_file('PG_VERSION')"))).toBe('42501');
  expect(await codeOf(narrow.query('SELECT 1 INTO pg_made'))).toBe('25006');
});

test('what is not the protocol ends its own connection', async () => {
  const socket = net.connect(proxy.port, '127.0.0.1');
  socket.write('GET / HTTP/1.1\r\n\r\n');
  expect(await text(socket)).toContain('over the limit');
});

test.skipIf(!has('psql', 'psql', '--version'))('psql lists, describes and queries', async () => {
  const commands = [
    '\\dt',
    '\\d sales',
    '\\d+ overview',
    '\\dn',
    'SELECT version()',
    'SELECT MEASURE(revenue) FROM sales',
  ];
  const output = await run(
    'psql',
    address,
    '-XA',
    '-v',
    'ON_ERROR_STOP=1',
    ...commands.flatMap((command) => ['-c', command]),
  );
  for (const line of [
    'public|overview|table',
    'sold_at|timestamp without time zone',
    'Write MEASURE(revenue) or SUM(revenue).',
    '163.5',
  ]) {
    expect(output).toContain(line);
  }
  expect(output).not.toContain('closed');
});

const hasAlchemy = has('SQLAlchemy and psycopg2', '/usr/bin/python3', '-c', 'import sqlalchemy, psycopg2');

test.skipIf(!hasAlchemy)('SQLAlchemy reflects and queries', async () => {
  const url = address.replace('postgresql', 'postgresql+psycopg2');
  const rows = [
    ['2024-01-01 00:00:00', 10.1],
    ['2024-02-01 00:00:00', 50.5],
    ['2024-04-01 00:00:00', 50],
  ];
  expect(JSON.parse(await run('/usr/bin/python3', path.join(import.meta.dirname, 'reflect.py'), url))).toMatchObject({
    schemas: ['information_schema', 'public'],
    tables: ['buyers', 'overview', 'sales', 'staff'],
    views: [],
    types: { region: 'TEXT', sold_at: 'TIMESTAMP', count: 'BIGINT' },
    comment: 'Where it went',
    rows,
    streamed: rows,
  });
});

test.skipIf(!has('openssl', 'openssl', 'version'))('the command, given a certificate, takes only TLS', async () => {
  const [cert, secret] = ['cert.pem', 'key.pem'].map((name) => path.join(createTempFolder(), name));
  await run(
    'openssl',
    ...'req -x509 -newkey ed25519 -nodes -subj /CN=localhost'.split(' '),
    '-out',
    cert,
    '-keyout',
    secret,
  );
  const flags = ['--url', app.runtime.url, '--port', '0', '--tls-cert', cert, '--tls-key', secret];
  const child = spawn(process.execPath, [path.join(PACKAGE_ROOT, 'dist', 'sluicegate.js'), 'sql-proxy', ...flags]);
  onTestFinished(() => void child.kill());
  const port = Number(/127\.0\.0\.1:(\d+)/.exec(String(await once(child.stdout, 'data')))[1]);
  expect(await codeOf(connect({ port }))).toBe('28000');
  const client = await connect({ port, ssl: { ca: fs.readFileSync(cert), servername: 'localhost' } });
  expect(await rowsOf(client, 'SELECT SUM(revenue) FROM sales')).toEqual([[163.5]]);
  child.kill();
  expect(await once(child, 'exit')).toEqual([0, null]);
});
