import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { createDemo, type DemoTenant } from '../../lib/local/demo/demo.ts';
import { type App, reportPolicy, startApp } from '../support/app.ts';
import { type Client, ok, outcome } from '../support/client.ts';
import { eventually } from '../support/polling.ts';
import { allowLocalWebhooks, startReceiver } from '../support/receiver.ts';
import { field, follow, inChromium, openConsole, press, region, savePolicy, sees, violations } from './browser.ts';

const OWNER = 'owner@example.com';

let app: App;
let demo: DemoTenant;
let admin: Client;
beforeAll(async () => {
  allowLocalWebhooks();
  app = await startApp();
  demo = await createDemo(app.runtime);
  admin = app.client(demo.adminKey);
  ok(await app.client(demo.readKey)('GET /v1/reports'));
  await app.client(demo.readKey)('GET /v1/reports?case_notes=x');
});

test('the page is served to anyone under a strict policy, and its assets are kept for good', async () => {
  const anyone = app.client();
  const page = await anyone('GET /console/');
  expect(page.headers).toMatchObject({ 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-cache' });
  expect(page.headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
  expect(page.headers['content-security-policy']).not.toMatch(/unsafe|data:|http|\*/);
  expect((await anyone('GET /console')).headers.location).toBe('console/');

  const script = `/console/${/src="\.\/([^"]+)"/.exec(page.text)?.[1]}`;
  const plain = await anyone(`GET ${script}`, undefined, { 'accept-encoding': 'gzip;q=0, br' });
  expect(plain.headers['cache-control']).toContain('immutable');
  expect(plain.headers['content-encoding']).toBeUndefined();
  const zipped = await fetch(app.runtime.url + script);
  expect(zipped.headers.get('content-encoding')).toBe('gzip');
  expect(await zipped.text()).toBe(plain.text);

  for (const name of ['assets/gone.js', '..%2Findex.mjs', 'assets']) {
    expect(outcome(await anyone(`GET /console/${name}`))).toBe('404 NOT_FOUND');
  }
});

/** Each address, and a text that shows once it has loaded. */
const PAGES = {
  overview: 'Busiest callers',
  keys: 'Demo reader',
  'keys/new': 'Only what I tick',
  'access/endpoints': 'From your own records',
  'access/fields': 'Needs consent',
  'access/metrics?profile=analyst': 'Only rows with',
  'access/rows?profile=analyst': 'is one of',
  'access/history': 'In force',
  members: 'member@example.com',
  webhooks: 'No destinations',
  retention: 'They are kept',
  'log?gate=fields': '400',
  advice: 'A tighter policy',
  'metrics/catalog': 'Sales Analytics',
  'metrics/query?metric=sales.revenue&by=sales.region': 'Europe',
  'metrics/tables': 'orders',
  explorer: 'What it gives',
};

inChromium("the console's pages", () => {
  test('axe finds nothing on any page, and none is wider than a phone', async () => {
    const page = await openConsole(app, OWNER);
    for (const [at, [address, text]] of Object.entries(PAGES).entries()) {
      // The pages share their parts, so taking the themes in turn covers both in half the time.
      await page.emulateMedia({ colorScheme: at % 2 === 0 ? 'light' : 'dark' });
      await page.setViewportSize({ width: 1280, height: 720 });
      await page.evaluate((hash) => location.assign(hash), `#/${address}`);
      await sees(page.locator('main'), text);
      expect.soft(await violations(page)).toEqual([]);
      await page.setViewportSize({ width: 360, height: 720 });
      await eventually(() => page.evaluate('[location.hash, document.documentElement.scrollWidth]')).toEqual([
        `#/${address}`,
        360,
      ]);
    }
  }, 180_000);

  test('under a stage prefix, the first page loads at most 250 kB of gzipped script, charts included', async () => {
    const stage = http.createServer(({ url = '', method, headers }, response) => {
      const forward = http.request(app.runtime.url + url.slice('/prod'.length), { method, headers }, (answer) => {
        answer.pipe(response.writeHead(answer.statusCode ?? 502, answer.headers));
      });
      forward.end();
    });
    await once(stage.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void stage.close());
    const page = await openConsole(app, OWNER, '', `http://127.0.0.1:${(stage.address() as AddressInfo).port}/prod`);
    await page.getByRole('img', { name: /^Calls served/ }).waitFor();
    const sizes = await page.evaluate(() =>
      performance
        .getEntriesByType('resource')
        .flatMap((entry) => (entry.name.endsWith('.js') ? entry.encodedBodySize : [])),
    );
    expect(Math.min(...sizes)).toBeGreaterThan(0);
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThanOrEqual(250_000);
  });

  test('the query builder drills down a hierarchy and shows the SQL', async () => {
    const page = await openConsole(app, OWNER, '#/metrics/query');
    for (const [button, search] of [
      ['Add a metric', 'sales.order_count'],
      ['Add a grouping', 'region'],
      ['Add a grouping', 'year'],
    ]) {
      await press(page, button);
      await page.keyboard.type(search);
      await page.keyboard.press('Enter');
    }
    const row = page.getByRole('row', { name: /^Europe 2024/ });
    await follow(row, '2024');
    await follow(page.getByRole('row', { name: /^Europe 2024 Q2/ }), 'Europe');

    const filters = [{ dimension: 'sales.region', value: 'Europe' }];
    const query = { metrics: ['sales.order_count'], dimensions: ['sales.country', 'quarter'], period: '2024', filters };
    const { rows } = ok(await admin('POST /v1/query', query)).data;
    const shown = async () => (await page.locator('tbody tr').allInnerTexts()).map((text) => text.split('\t'));
    await eventually(async () => (await shown()).map(([country, , count]) => [country, Number(count)])).toEqual(
      rows.map(([country, , count]) => [country, count]),
    );
    await press(page, 'SQL');
    await sees(region(page, 'SQL'), /SELECT/);
  });

  test('a question in words shows how it was read, or what to choose from', async () => {
    const page = await openConsole(app, OWNER, '#/metrics');
    const ask = async (question) => {
      await field(page, 'Ask a question').fill(question);
      await press(page, 'Ask');
    };
    await ask('What was our revenue in 2024 by region?');
    await page.getByRole('table', { name: 'Result' }).getByText('Europe').waitFor();
    expect(await violations(page)).toEqual([]);
    await ask('revenue in Narnia');
    await page
      .getByRole('status')
      .getByText(/narnia/i)
      .waitFor();
    expect(await page.getByRole('table', { name: 'Result' }).count()).toBe(0);
  });

  test('the explorer calls as the session or as a key, and opens a closed endpoint', async () => {
    const page = await openConsole(app, OWNER, '#/explorer');
    await follow(page, 'POST /v1/reports');
    await field(page, 'Body').fill('{"codename": "Tern"}');
    await press(page, 'Send');
    await sees(region(page, 'Response'), '"Tern"');

    await app.idle();
    await follow(page, 'GET /v1/reports/changes');
    await press(page, 'Send');
    await sees(region(page, 'Response'), '"upsert"');
    await press(page, 'Poll again');
    await sees(region(page, 'Response'), /"data": \[\]/);

    await follow(page, 'POST /v1/build/initiatives');
    await press(page, 'Review and open');
    await press(page, 'Save policy');
    await field(page, 'Body').waitFor();

    await press(page, 'Call with a key');
    await field(page, 'Key').fill(demo.readKey);
    await press(page, 'Use this key');
    await sees(page, 'List Report records');
    await page.getByText('Ranges and other comparisons').click();
    await field(page, 'Field to compare').selectOption('codename');
    await field(page, 'Comparison').selectOption('in');
    await press(page, 'Add comparison');
    await field(page, 'codename[in]').fill('Tern,Nobody');
    await sees(region(page, 'Example'), 'codename%5Bin%5D=Tern%2CNobody');
    await press(page, 'Send');
    await sees(region(page, 'Response'), '"Tern"');
    await follow(page, 'See it in the log');
    await sees(page.locator('summary'), 'Demo reader');
  });

  test('members, webhooks and retention are managed, and the log is exported', async () => {
    const page = await openConsole(app, OWNER, '#/members');
    await press(page, 'Add a service account');
    await field(page, 'Name').fill('Nightly job');
    await field(page, 'Profile').selectOption('analyst');
    expect(await violations(page)).toEqual([]);
    await press(page, 'Add');
    await press(page, 'Edit Nightly job');
    await field(page, 'Role').selectOption('contractor');
    await press(page, 'Save');
    await page.getByRole('row', { name: /Nightly job .* Contractor analyst/ }).waitFor();

    // It is never switched on or tested, so nothing is sent to it.
    await follow(page, 'Webhooks');
    await press(page, 'New destination');
    await field(page, 'Name').fill('Case system');
    await field(page, 'URL').fill('http://hooks.example.com/in');
    await field(page, 'report.created').check();
    await press(page, 'Add destination');
    await sees(page.getByRole('alert'), /https/i);
    await field(page, 'URL').fill('https://hooks.example.com/in');
    await press(page, 'Add destination');
    await sees(page, /^whsec_/);
    await press(page, 'Done');
    await follow(page, 'Case system');
    await sees(page, 'No deliveries');
    expect(await violations(page)).toEqual([]);
    expect(ok(await admin('GET /v1/admin/webhooks')).data).toMatchObject([
      { active: false, events: ['report.created'] },
    ]);

    await follow(page, 'Retention');
    await field(page, 'Delete old Report records').check();
    await field(page, 'Days to keep Report records').fill('90');
    await follow(page, 'Overview');
    await field(page, 'Questions in words').check();
    await savePolicy(page);
    expect(ok(await admin('GET /v1/admin/policy')).data).toMatchObject({
      retention: { Report: { days: 90 } },
      ai: { enabled: true },
    });

    await page.getByRole('link', { name: /Field closed/ }).click();
    const [file] = await Promise.all([page.waitForEvent('download'), press(page, 'Export CSV')]);
    const expected = await admin('GET /v1/admin/access-log?gate=fields&format=csv');
    expect(fs.readFileSync(await file.path(), 'utf8')).toBe(expected.text);
  });

  test('a destination that answered 410 says so, and is sent what it missed', async () => {
    const email = 'hooks@example.com';
    const tenant = await app.tenant(reportPolicy(), { ownerEmail: email });
    const { url, received } = await startReceiver((reply, count) => reply.writeHead(count === 1 ? 410 : 200).end());
    ok(
      await tenant.admin('POST /v1/admin/webhooks', { name: 'Mirror', url, events: ['report.created'], active: true }),
    );
    ok(await tenant.admin('POST /v1/reports', { codename: 'Heron' }));
    await app.idle();

    const page = await openConsole(app, email);
    await sees(page, /“Mirror” .* answered 410/);
    await follow(page, 'Webhooks');
    await sees(page, /Answered 410 on/);
    await follow(page, 'Mirror');
    await sees(page, 'Switched off, because it answered 410 Gone');
    expect(await violations(page)).toEqual([]);
    await field(page, 'Active').click();
    await sees(page, 'Mirror is on.');
    await press(page, 'Resend missed events');
    await sees(page, 'Queued 1 event again.');
    await eventually(async () => received.map(({ data }) => data.codename)).toEqual(['Heron', 'Heron']);
  });

  test('the log is searched by field, and shows which record left without it', async () => {
    const email = 'auditor@example.com';
    const schemas = { Report: { fields: ['id', 'reporter_name'], writable: ['codename', 'reporter_name', 'consent'] } };
    const tenant = await app.tenant(reportPolicy(schemas), { ownerEmail: email });
    const create = async (share_identity: boolean) =>
      ok(await tenant.admin('POST /v1/reports', { codename: 'A', reporter_name: 'R', consent: { share_identity } }));
    await create(true);
    const withheld = (await create(false)).data.id;
    ok(await tenant.admin('GET /v1/reports'));

    const page = await openConsole(app, email, '#/log?field=reporter_name');
    await page.getByText('2 records').click();
    await sees(page, 'Without reporter_name');
    expect(await violations(page)).toEqual([]);
    await field(page, 'Record id').fill(withheld);
    await press(page, 'Apply');
    await sees(page, 'No calls match');
  });
});
