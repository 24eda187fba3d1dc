import { expect, test } from 'vitest';
import { enabled } from '../../support/client.ts';
import { eventually } from '../../support/polling.ts';
import { runJson, startDev } from '../../support/processes.ts';
import { startReceiver } from '../../support/receiver.ts';
import { createTempFolder } from '../../support/scratch.ts';

test('kill -9 amid writes and deliveries loses no event and invents none; a stop waits for no destination', async () => {
  const state = createTempFolder();
  const start = () => startDev(['--state', state, '--no-demo', '--allow-local-webhooks']);
  let dev = await start();
  const { admin_key } = await runJson(['org', 'create', '--name', 'A', '--owner', 'a@example.com', '--state', state]);
  const call = (line: string, body?: object) => dev.call(admin_key, line, body);
  const endpoints = enabled('GET /v1/reports', 'POST /v1/reports');
  const schemas = { Report: { fields: ['id', 'codename'] } };
  await call('PUT /v1/admin/policy', { api_enabled: true, scopes: ['read', 'write'], endpoints, schemas });

  let answers = false;
  const accepted = new Set<unknown>();
  const { url, received } = await startReceiver((response, count) => {
    if (!answers) return;
    accepted.add(received[count - 1].data.id);
    response.end();
  });
  // With no retries, an attempt that a stop had waited out would be the last.
  const hook = { name: 'A', url, events: ['report.created'], active: true, retry: { delays_seconds: [] } };
  expect((await call('POST /v1/admin/webhooks', hook)).status).toBe(201);

  const acknowledged: string[] = [(await call('POST /v1/reports', { codename: 'In flight' })).json.data.id];
  await eventually(() => received.length).toBe(1);
  async function write(): Promise<void> {
    for (;;) {
      const reply = await call('POST /v1/reports', { codename: 'Heron' }).catch(() => undefined);
      if (!reply) return;
      if (acknowledged.push(reply.json.data.id) >= 20) await dev.stop('SIGKILL');
    }
  }
  await Promise.all(Array.from({ length: 6 }, write));

  const beforeRestart = received.length;
  dev = await start();
  await eventually(() => received.length).toBeGreaterThan(beforeRestart);
  expect((await dev.stop()).code).toBe(0);

  const unanswered = received.length;
  answers = true;
  dev = await start();
  const stored = (await call('GET /v1/reports?limit=200')).json.data.map(({ id }) => id);
  expect(stored).toEqual(expect.arrayContaining(acknowledged));
  await eventually(() => [...accepted].sort()).toEqual(stored.sort());
  const interrupted = (await call('GET /v1/admin/access-log?limit=200')).json.data.filter(
    ({ destination, error_code }) => destination && error_code === 'INTERRUPTED',
  );
  expect(interrupted.length).toBeGreaterThanOrEqual(unanswered);
  await dev.stop();
}, 120_000);
