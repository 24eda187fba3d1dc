import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../../lib/package-root.ts';
import { enabled } from '../../support/client.ts';
import { type Dev, failure, readDemoExports, run, runJson, startDev } from '../../support/processes.ts';
import { createTempFolder } from '../../support/scratch.ts';

const shell = async (script: string) => (await promisify(execFile)('sh', ['-ec', script])).stdout;
const PATIENCE = { timeout: 30_000 };

const PROJECT = {
  'sluicegate.config.ts': `
    import { defineProject, defineResource } from 'sluicegate';
    import * as z from 'sluicegate/zod';
    const notes = defineResource({ name: 'Note', path: '/v1/notes', fields: z.object({}), operations: ['list'] });
    export default defineProject({ resources: [notes] });`,
};

describe('a first start of the example', () => {
  const cwd = createTempFolder();
  const state = path.join(cwd, '.sluicegate');
  let dev: Dev;
  let keys: Record<string, string>;
  beforeAll(async () => {
    // Were it heeded, this would make every SDK client refuse the stand-ins' endpoint.
    dev = await startDev([], { cwd, env: { AWS_USE_FIPS_ENDPOINT: 'true' } });
    keys = readDemoExports(dev);
  });

  test('says where it is, in a folder that git ignores', () => {
    const read = (name: string) => fs.readFileSync(path.join(state, name), 'utf8');
    expect(JSON.parse(read('dev.json'))).toEqual({ url: dev.url, pid: dev.pid });
    expect(dev.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    expect(read('.gitignore')).toBe('*\n');
    expect(fs.statSync(path.join(state, 'deployment.json')).mode & 0o077).toBe(0);
  });

  test('prints lines that, pasted into a shell, list the reports without their closed fields', async () => {
    const pasted = /^# Made[\s\S]*?^curl .*$/m.exec(dev.output.stdout)?.[0] ?? '';
    const { data } = JSON.parse(await shell(pasted));
    expect(data).toHaveLength(5);
    expect(Object.keys(data[0]).sort()).toEqual(['codename', 'created_at', 'id', 'report_type', 'status', 'tags']);
  });

  test('prints a batch call that gives two metrics and refuses the third', async () => {
    const pasted = /^# Ask[\s\S]*?^ {2}-H .*$/m.exec(dev.output.stdout)?.[0] ?? '';
    const money = { data: { value: expect.any(Number), currency: 'USD' } };
    const refused = { error: { code: 'FORBIDDEN_CAPABILITY' } };
    expect(JSON.parse(await shell(pasted)).results).toMatchObject({ revenue: money, cash: money, gap: refused });
  });

  test('has statuses, themes and insights to read, and closed fields to open', async () => {
    const list = async (name: string) => (await dev.call(keys.READ_KEY, `GET /v1/${name}`)).json.data;
    expect(await list('statuses')).toContainEqual({ name: 'new', label: 'New' });
    const [insight] = await list('insights');
    expect((await dev.call(keys.READ_KEY, `GET /v1/themes/${insight.theme_id}`)).status).toBe(200);
    const policy = (await dev.call(keys.ADMIN_KEY, 'GET /v1/admin/policy')).json.data;
    policy.schemas.Report.fields.push('case_notes', 'reporter_email');
    await dev.call(keys.ADMIN_KEY, 'PUT /v1/admin/policy', policy);
    expect((await list('reports')).at(-1)).toMatchObject({
      case_notes: expect.any(String),
      reporter_email: 'reporter1@example.com',
    });
  });

  test('shows a line for each request, with the gate that refused it, and no query or key', async () => {
    await dev.call(keys.READ_KEY, 'GET /v1/reports?codename=Heron');
    await dev.call(keys.READ_KEY, `DELETE /v1/reports/${keys.ADMIN_KEY}`);
    await dev.call(keys.ADMIN_KEY, 'POST /v1/build/initiatives', { title: 'x' });
    await dev.call(keys.ADMIN_KEY, `DELETE /v1/admin/keys/${keys.READ_KEY_ID}`);
    await dev.call(keys.READ_KEY, 'GET /v1/reports');
    const lines = () =>
      dev.output.stdout
        .replace(/^\d\d:\d\d:\d\d {2}| {2}\d+ ms/gm, '')
        .trimEnd()
        .split('\n')
        .slice(-5);
    await expect
      .poll(lines, PATIENCE)
      .toEqual([
        '200  GET /v1/reports',
        '403  DELETE /v1/reports/[masked]  SCOPE_NOT_ALLOWED  gate: scope',
        '403  POST /v1/build/initiatives  ENDPOINT_NOT_ENABLED  gate: endpoint',
        `204  DELETE /v1/admin/keys/${keys.READ_KEY_ID}`,
        '401  GET /v1/reports  INVALID_API_KEY  gate: authentication',
      ]);
  });

  test('is unharmed by a second dev on its state, or on its port', async () => {
    expect(await run(['dev', '--port', '0'], { cwd })).toEqual(failure(/Another Sluicegate is using/));
    const { port } = new URL(dev.url);
    expect(await run(['dev', '--port', port, '--state', createTempFolder()])).toEqual(failure(/Port \d+ is in use/));
    // This function has not been loaded yet, so its bundle must still be there.
    expect((await dev.call(keys.ADMIN_KEY, 'GET /v1/admin/members')).status).toBe(200);
    expect(await runJson(['org', 'list'], { cwd })).toMatchObject([{ name: 'Demo' }, { name: 'Demo Two' }]);
  });

  test("stops cleanly, and the next start has its data, the gateway's log and a way to a new key", async () => {
    const refused = await dev.call(keys.ADMIN_KEY, 'GET /v1/reports?a=|');
    expect(await dev.stop('SIGINT')).toMatchObject({ code: 0, stderr: '' });
    expect(fs.existsSync(path.join(state, 'dev.json'))).toBe(false);

    const next = await startDev([], { cwd });
    expect(next.output.stdout).not.toContain('slg_');
    const [, hint = ''] = /^sluicegate (org key .*)$/m.exec(next.output.stdout) ?? [];
    const { admin_key } = await runJson(hint.split(' '), { cwd });
    expect((await next.call(admin_key, 'GET /v1/reports')).json.data).toHaveLength(5);
    const sql = `SELECT status FROM gateway_log WHERE request_id = '${refused.id}'`;
    expect(await runJson(['audit', 'query', sql], { cwd })).toEqual([{ status: 400 }]);
    expect(await next.stop('SIGTERM')).toMatchObject({ code: 0, stderr: '' });
  });
});

test('a demo whose keys were never shown is made again', async () => {
  const state = createTempFolder();
  await (await startDev(['--state', state])).stop('SIGKILL');
  // The last thing that a start writes for its demo.
  fs.rmSync(path.join(state, 'demo.json'));
  const dev = await startDev(['--state', state]);
  expect((await dev.call(readDemoExports(dev).READ_KEY, 'GET /v1/reports')).json.data).toHaveLength(5);
  await dev.stop();
});

test('under npm, the project and the state are found from where the user was, and there is no demo', async () => {
  const project = createTempFolder(PROJECT);
  const place = { cwd: PACKAGE_ROOT, env: { INIT_CWD: project } };
  const dev = await startDev(['--state', 'data'], place);
  expect(dev.output.stdout).toContain(`Project  ${project}\nState    ${path.join(project, 'data')}\n`);
  expect(await runJson(['org', 'list', '--state', 'data'], place)).toEqual([]);
  await dev.stop();
});

test.each<[string, string[], Record<string, string>, RegExp]>([
  ['a missing project', ['--project', 'nowhere'], {}, /There is no folder .*nowhere/],
  ['a folder that is no project', ['--project', '.'], {}, /has no sluicegate.config.ts/],
  ['a project that does not compile', [], { 'sluicegate.config.ts': '\nexport default {;' }, /config.ts:2: /],
  ['a port that is no number', ['--port', 'http'], {}, /Expected 0 to 65535/],
  ['a state of a later format', ['--state', '.'], { 'format.json': '{"format": 2}' }, /has format 2/],
  ['a file for a state', ['--state', 'notes'], { notes: 'mine' }, /is a file/],
  ["someone else's folder for a state", ['--state', '.'], { 'scratch/notes': 'mine', 'dev.json': '' }, /not a state/],
])('%s is refused in one line, and no file is touched', async (_, args, files, message) => {
  const cwd = createTempFolder(files);
  expect(await run(['dev', '--port', '0', ...args], { cwd })).toEqual(failure(message));
  for (const [name, text] of Object.entries(files)) expect(fs.readFileSync(path.join(cwd, name), 'utf8')).toBe(text);
});

test('a response that contradicts its OpenAPI is served, and reported without its values', async () => {
  const cwd = createTempFolder({
    'sluicegate.config.ts': `
      import { defineEndpoint, defineProject, defineSchema, listOf } from 'sluicegate';
      import * as z from 'sluicegate/zod';
      const fields = z.object({ id: z.string(), at: z.date(), card: z.bigint(), email: z.email().optional() });
      const output = listOf(defineSchema({ name: 'Row', fields }));
      const good = { id: '1', at: new Date(0), card: 2n ** 64n };
      const bad = { ...good, id: 1, email: 'private' };
      export default defineProject({ endpoints: [
        defineEndpoint({ route: 'GET /v1/good', summary: 'Good', output, handler: () => [good] }),
        defineEndpoint({ route: 'GET /v1/bad', summary: 'Bad', output, handler: () => [good, bad, bad] }),
      ] });`,
  });
  const dev = await startDev([], { cwd });
  const { admin_key } = await runJson(['org', 'create', '--name', 'A', '--owner', 'a@example.com'], { cwd });
  await dev.call(admin_key, 'PUT /v1/admin/policy', {
    api_enabled: true,
    scopes: ['read'],
    endpoints: enabled('GET /v1/good', 'GET /v1/bad'),
    schemas: { Row: { fields: ['id', 'at', 'card', 'email'] } },
  });
  for (const route of ['GET /v1/good', 'GET /v1/bad']) expect((await dev.call(admin_key, route)).status).toBe(200);
  await expect
    .poll(() => dev.output.stdout.match(/contradicts.*/g), PATIENCE)
    .toEqual([
      'contradicts its OpenAPI: data[].id must be string',
      expect.stringMatching(/^contradicts its OpenAPI: data\[\].email must match/),
    ]);
  expect(dev.output.stdout).not.toContain('private');
});

describe('a change to the project', () => {
  const model = (measure: string) => `cubes:\n  - name: sales\n    sql_table: sales\n    measures: [${measure}]\n`;
  // The handler holds its answer for as long as the file `hold` is there.
  const config = (route: string, word: string) => `
    import fs from 'node:fs';
    import { defineEndpoint, defineProject, defineSchema, oneOf } from 'sluicegate';
    import * as z from 'sluicegate/zod';
    const Word = defineSchema({ name: 'Word', fields: z.object({ word: z.string() }) });
    async function handler() {
      if (fs.existsSync('hold')) fs.writeFileSync('held', '');
      while (fs.existsSync('hold')) await new Promise((resolve) => setTimeout(resolve, 20));
      return { word: '${word}' };
    }
    const say = defineEndpoint({ route: '${route}', summary: 'Say it', output: oneOf(Word), handler, timeoutSeconds: 28 });
    export default defineProject({ endpoints: [say] });`;

  const cwd = createTempFolder({
    'sluicegate.config.ts': config('GET /v1/old', 'first'),
    'model/sales.yml': model('{ name: count, type: count }'),
  });
  const at = (name: string) => path.join(cwd, name);
  // In the project and not hidden, where its own builds must not pass for changes.
  const state = ['--state', 'state'];
  let dev: Dev;
  let tenant: { organization_id: string; admin_key: string };
  const call = (line: string, body?: object) => dev.call(tenant.admin_key, line, body);
  const open = (route: string) =>
    call('PUT /v1/admin/policy', {
      api_enabled: true,
      scopes: ['read'],
      endpoints: enabled(route),
      schemas: { Word: { fields: ['word'] } },
    });
  const reloads = () => dev.output.stdout.split('Reloaded the project').length - 1;
  async function save(name: string, text: string) {
    const before = reloads();
    fs.writeFileSync(at(name), text);
    await expect.poll(reloads, PATIENCE).toBe(before + 1);
  }

  beforeAll(async () => {
    dev = await startDev(state, { cwd });
    tenant = await runJson(['org', 'create', '--name', 'A', '--owner', 'a@example.com', ...state], { cwd });
    await open('GET /v1/old');
  });

  test('is served to new requests, while one in flight finishes on the build that it began on', async () => {
    fs.writeFileSync(at('hold'), '');
    const inFlight = call('GET /v1/old');
    await expect.poll(() => fs.existsSync(at('held')), PATIENCE).toBe(true);
    await save('sluicegate.config.ts', config('GET /v1/new', 'second'));
    expect((await call('GET /v1/old')).status).toBe(404);
    fs.rmSync(at('hold'));
    expect((await inFlight).json.data).toEqual({ word: 'first' });
    await open('GET /v1/new');
    expect((await call('GET /v1/new')).json.data).toEqual({ word: 'second' });
  });

  test('with a warning is served, and the warning is shown', async () => {
    await save('cube.js', 'module.exports = { queryRewrite: (query) => query };');
    await expect.poll(() => dev.output.stderr, PATIENCE).toContain('cube.js:1: warning: queryRewrite is not applied');
  });

  test('with an error leaves the last good project in place, and says so', async () => {
    fs.writeFileSync(at('model/sales.yml'), model('{ name: count, type: cuont }'));
    const said = /Not reloaded. The last good project is still being served.\n {2}model\/sales.yml:4: .*cuont/;
    await expect.poll(() => dev.output.stderr, PATIENCE).toMatch(said);
    expect((await call('GET /v1/new')).json.data).toEqual({ word: 'second' });
  });

  test("drops no request, even one whose body is still on its way, and reaches the operator's commands", async () => {
    const body = new TransformStream();
    const writer = body.writable.getWriter();
    const headers = { Authorization: `Bearer ${tenant.admin_key}`, 'Idempotency-Key': crypto.randomUUID() };
    const slow = fetch(`${dev.url}/v1/admin/keys`, { method: 'POST', headers, body: body.readable, duplex: 'half' });
    await writer.write(Buffer.from('{"name": "Slow", '));
    const statuses = new Set<number>();
    let isReloaded = false;
    const traffic = (async () => {
      while (!isReloaded) statuses.add((await call('GET /v1/new')).status);
    })();
    await save('model/sales.yml', model('{ name: count, type: count, meta: { capability: sales.view } }'));
    isReloaded = true;
    await traffic;
    await writer.write(Buffer.from('"scopes": ["read"]}'));
    await writer.close();
    expect([...statuses, (await slow).status]).toEqual([200, 201]);

    const { admin_key } = await runJson(['org', 'key', tenant.organization_id, ...state], { cwd });
    expect((await dev.call(admin_key, 'POST /v1/admin/keys', { name: 'A', scopes: ['sales.view'] })).status).toBe(201);
  });

  test('leaves no build behind, and sets off no further reload', async () => {
    await expect.poll(() => fs.readdirSync(at('state/builds')), PATIENCE).toHaveLength(1);
    expect(await dev.stop()).toMatchObject({ code: 0 });
    // The tests above saved three good changes: the configuration, cube.js and the model.
    expect([reloads(), fs.readdirSync(at('state/builds'))]).toEqual([3, []]);
  });
});
