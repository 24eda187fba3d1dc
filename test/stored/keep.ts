// Makes a small deployment with some of everything that is stored, and keeps it with the answers that it gave.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { startApp } from '../support/app.ts';
import { enabled, ok } from '../support/client.ts';
import { migrateFirstResource } from '../support/migrate.ts';
import { createTempFolder } from '../support/scratch.ts';
import { signIn } from '../support/sign-in.ts';

/** The configuration of a project whose notes have an author and `field`, with more `keys` in their declaration. */
const noteConfig = (
  field: string,
  keys = '',
  moreOperations = '',
) => `import { defineProject, defineResource } from 'sluicegate';
import * as z from 'sluicegate/zod';
const fields = z.object({ ${field}: z.string(), author: z.string().optional() });
const operations = ['list', 'get', 'create', 'update', 'delete', ${moreOperations}];
const Note = defineResource({ name: 'Note', path: '/v1/notes', fields, sensitive: ['author'], operations, ${keys} });
export default defineProject({ resources: [Note] });
`;

/** A configuration in which the field `from` has become `to`, which is the key, and the notes have a feed. */
export const renamedConfig = (from: string, to: string, laterSteps = '') =>
  noteConfig(to, `key: '${to}', migrations: [{ rename: { ${from}: '${to}' } }, ${laterSteps}]`, "'changes'");

const PROJECT = {
  'sluicegate.config.ts': noteConfig('heading'),
  'model/sales.yml': `cubes:
  - name: sales
    sql_table: sales
    dimensions: [{ name: region, sql: region, type: string }]
    measures: [{ name: revenue, type: sum, sql: amount }]
    pre_aggregations: [{ name: by_region, measures: [revenue], dimensions: [region] }]
`,
};

const POLICY = {
  api_enabled: true,
  scopes: ['read', 'write'],
  allowed_roles: ['owner', 'member'],
  endpoints: enabled(
    ...['GET /v1/notes', 'POST /v1/notes', 'GET /v1/notes/{id}', 'PATCH /v1/notes/{id}', 'DELETE /v1/notes/{id}'],
    'GET /v1/notes/changes',
    'POST /v1/query',
  ),
  schemas: { Note: { fields: ['id', 'title', 'author', 'created_at', 'updated_at'] } },
  metrics: { 'sales.revenue': 'read' },
  dimensions: { 'sales.region': 'read' },
};
const NORTH = {
  schemas: { Note: { fields: ['title'] } },
  row_access: { 'sales.region': ['North'] },
  record_access: { Note: { title: ['Draft', 'Plain'] } },
};
const QUERY = { metrics: ['revenue'], dimensions: ['region'] };

/** Writes `answers.json`, and the state folder and project as `stored.tar.gz`. */
export async function keep(folder: string): Promise<void> {
  const root = createTempFolder(
    Object.fromEntries(Object.entries(PROJECT).map(([name, text]) => [`project/${name}`, text])),
  );
  const project = path.join(root, 'project');
  const app = await startApp(project, { stateDir: path.join(root, 'state') });
  const deploy = (config: string) => {
    fs.writeFileSync(path.join(project, 'sluicegate.config.ts'), config);
    return app.runtime.reload();
  };
  // A restart delivers every row that is still buffered, so that the digest covers the whole log.
  const sealLog = async () => {
    await app.redeploy(project);
    await app.runtime.invoke('SealLog', {});
  };
  // The policies and the records come from three declarations, so they have had different numbers of migrations.
  const tenant = await app.tenant({
    ...POLICY,
    endpoints: enabled('POST /v1/notes'),
    schemas: { Note: { fields: ['id', 'heading'] } },
  });
  const { admin } = tenant;
  ok(await admin('POST /v1/notes', { heading: 'Oldest' }));
  await deploy(renamedConfig('heading', 'title'));
  await migrateFirstResource(app, project, tenant.id);
  await sealLog();
  await tenant.setPolicy({ ...POLICY, profiles: { north: NORTH } });
  await signIn(app, 'owner@example.com');

  const [stays, leaves] = [await tenant.service('member', { profile: 'north' }), await tenant.service('member')];
  const narrow = await tenant.key(['read'], { owner_id: stays.id });
  const [orphaned, revoked] = [await tenant.key(['read'], { owner_id: leaves.id }), await tenant.key(['read'])];
  ok(await admin(`DELETE /v1/admin/members/${leaves.id}`));
  ok(await admin(`DELETE /v1/admin/keys/${revoked.id}`));

  const note = async (title: string) =>
    `/v1/notes/${ok(await admin('POST /v1/notes', { title, author: 'Zoë' })).data.id}`;
  const [changed, deleted] = [await note('Draft'), await note('Deleted'), await note('Plain')];
  await deploy(renamedConfig('heading', 'title', "{ drop: ['colour'] }"));
  ok(await admin(`PATCH ${changed}`, { title: 'Changed' }));
  ok(await admin(`DELETE ${deleted}`));
  const hook = { name: 'Off', url: 'https://example.com/hook', events: ['note.created'], headers: { 'X-Token': 't' } };
  ok(await admin('POST /v1/admin/webhooks', hook));
  const csv = Buffer.from('region,amount\nNorth,1.25\nSouth,2.50\nNorth,4.00\n');
  ok(await admin('PUT /v1/admin/datasets/sales', csv, { 'content-type': 'text/csv' }));
  await app.idle();

  const asAdmin = [changed, deleted, '/v1/notes', '/v1/notes?title=Oldest', '/v1/notes?title=Changed'].concat(
    ['policy', 'policy/versions', 'policy/versions/1', 'members', 'webhooks', 'datasets', `keys/${revoked.id}`].map(
      (each) => `/v1/admin/${each}`,
    ),
  );
  const questions = [
    ...asAdmin.map((target) => [tenant.adminKey, `GET ${target}`]),
    ...[narrow, orphaned, revoked].map(({ key }) => [key, 'GET /v1/notes']),
    ...[tenant.adminKey, narrow.key].map((key) => [key, 'POST /v1/query', QUERY]),
  ];
  const answers = [];
  for (const [key, route, body] of questions) {
    const { status, json } = await app.client(key)(route, body);
    answers.push({
      key,
      route,
      body,
      status,
      json: json.error ? { error: { code: json.error.code } } : { data: json.data },
    });
  }
  const logged = await app.audit('SELECT request_id, status, endpoint FROM access_log ORDER BY request_id');
  await sealLog();
  await app.runtime.close();

  fs.mkdirSync(folder);
  fs.writeFileSync(path.join(folder, 'answers.json'), JSON.stringify({ answers, logged }));
  const anonymous = ['--owner=0', '--group=0', '--numeric-owner', '--exclude=LOG*'];
  execFileSync('tar', ['-czf', path.join(folder, 'stored.tar.gz'), ...anonymous, 'project', 'state'], { cwd: root });
}
