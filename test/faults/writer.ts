import { reportPolicy } from '../support/app.ts';
import { enabled, jsonLines } from '../support/client.ts';
import { FEED_ROUTE, FOLLOWER_PROFILES, REPORT_TYPES, startFollowers } from './followers.ts';
import type { Report } from './history.ts';
import { type Actor, succeeded, type Traffic } from './traffic.ts';

const CLOSED = 'For no caller';
/** Few, so that changes and deletions meet on the same records. */
const IN_PLAY = 12;

const base = reportPolicy({
  Report: {
    fields: ['id', 'codename', 'summary', 'updated_at'],
    writable: ['codename', 'summary', 'case_notes', 'report_type'],
  },
});
const POLICY = {
  ...base,
  endpoints: { ...base.endpoints, ...enabled('POST /v1/query', 'GET /v1/query/{id}', FEED_ROUTE) },
  profiles: FOLLOWER_PROFILES,
  metrics: { 'sales.order_count': 'read' },
  dimensions: { 'sales.region': 'read' },
  rate_limit: { requests: 1_000_000, window_seconds: 60 },
};
const ORDERS_BY_REGION = { metrics: ['sales.order_count'], dimensions: ['sales.region'] };

/** A tenant's integration. Many may act at once. With `receiverUrl` its deletes become webhooks. */
export async function startWriter(traffic: Traffic, isFollowed: boolean, receiverUrl?: string): Promise<Actor> {
  const { history, random } = traffic;
  const [key, stranger] = [await traffic.newTenant(), await traffic.newTenant()];
  for (const each of [key, stranger]) await traffic.need(each, 'PUT /v1/admin/policy', POLICY);
  const mint = async (more: object) =>
    (await traffic.need(key, 'POST /v1/admin/keys', { name: 'A key', scopes: ['read'], ...more })).data.key;
  const [reader, elsewhere] = [await mint({}), await mint({ allowed_ips: ['203.0.113.0/24'] })];
  const order = (region: string) => Buffer.from(`id,region\n${region.replace(/\D/g, '')},${region}\n`);
  await traffic.need(key, 'PUT /v1/admin/datasets/orders', order(traffic.name('row')));
  if (receiverUrl) {
    const destination = { name: 'Receiver', url: receiverUrl, events: ['report.deleted'], active: true };
    await traffic.need(key, 'POST /v1/admin/webhooks', destination);
  }
  const report = (codename: string) => ({ codename, case_notes: CLOSED });
  /** It is never deleted, and takes many changes between the tries of one. */
  const busy: Report = (await traffic.need(key, 'POST /v1/reports', report(traffic.name('record')))).data;
  const followers = isFollowed ? await startFollowers(traffic, key) : undefined;
  let inPlay: Report[] = [];
  const anyRecord = (): Report => (inPlay.length === 0 || random.chance(0.3) ? busy : random.pick(inPlay));

  function saw(reports: Report[], askedAt: number): void {
    // The replay of a write to a record that is gone has the id alone.
    for (const each of reports) if (each.codename) history.sightings.push({ ...each, askedAt });
  }

  async function read(route: string): Promise<Report[]> {
    const askedAt = performance.now();
    const sending = traffic.send(reader, route);
    await traffic.probe('a field that was never open', sending, ({ text }) => text.includes(CLOSED));
    const reply = await sending;
    const reports = succeeded(reply) ? [reply.json.data].flat() : [];
    saw(reports, askedAt);
    return reports;
  }

  /** Records come into play by being listed, so one may be changed or deleted before its create is acknowledged. */
  async function list(): Promise<void> {
    inPlay = (await read(`GET /v1/reports?limit=${IN_PLAY}`)).filter(({ id }) => id !== busy.id);
  }

  function create(): Promise<void> {
    const codename = traffic.name('record');
    return traffic.write(key, 'POST /v1/reports', report(codename), traffic.making(codename));
  }

  function importSome(): Promise<void> {
    const codenames = [1, 2, 3].map(() => traffic.name('record'));
    const made = codenames.map((codename) => traffic.making(codename));
    return traffic.write(key, 'POST /v1/admin/records/Report', jsonLines(codenames.map(report)), () => {
      for (const acknowledge of made) acknowledge();
    });
  }

  function change(): Promise<void> {
    const { id } = anyRecord();
    const entry = { id, summary: traffic.name('change'), sentAt: performance.now(), acknowledgedAt: Infinity };
    history.changes.push(entry);
    const patch = { summary: entry.summary, report_type: random.pick(REPORT_TYPES) };
    return traffic.write(key, `PATCH /v1/reports/${id}`, patch, ({ json }) => {
      entry.acknowledgedAt = Math.min(entry.acknowledgedAt, performance.now());
      saw([json.data], 0);
    });
  }

  async function remove(): Promise<void> {
    const { id, codename } = inPlay.shift() ?? {};
    if (!id) return;
    if (!history.deletions.has(codename)) history.deletions.set(codename, false);
    await traffic.write(key, `DELETE /v1/reports/${id}`, undefined, () => history.deletions.set(codename, true));
  }

  function append(): Promise<void> {
    const region = traffic.name('row');
    return traffic.write(key, 'PUT /v1/admin/datasets/orders?append=true', order(region), traffic.making(region));
  }

  const refused = (why: string, ...request: Parameters<Traffic['send']>) =>
    traffic.probe(why, traffic.send(...request));
  const weighted: [number, () => Promise<unknown>][] = [
    [100, () => read(`GET /v1/reports/${anyRecord().id}`)],
    [40, list],
    [50, create],
    [60, change],
    [25, remove],
    [5, importSome],
    [followers ? 30 : 0, () => followers.act()],
    [2, append],
    [3, () => traffic.send(reader, 'POST /v1/query', ORDERS_BY_REGION)],
    [1, () => traffic.send(key, 'GET /v1/admin/access-log?to=2020-01-01')],
    [8, () => refused('no key', undefined, 'GET /v1/reports')],
    [8, () => refused('a key without the scope', reader, 'POST /v1/reports', report('Refused'))],
    [8, () => refused('a key from another address', elsewhere, 'GET /v1/reports')],
    [8, () => refused('an endpoint that was never open', key, 'GET /v1/themes')],
    [8, () => refused("another tenant's record", stranger, `GET /v1/reports/${busy.id}`)],
  ];
  const acts = weighted.flatMap(([weight, act]) => Array(weight).fill(act));

  return {
    act: () => random.pick(acts)(),
    async takeStock() {
      const askedAt = performance.now();
      const reports = await traffic.everyItem(key, '/v1/reports');
      saw(reports, askedAt);
      const { rows } = (await traffic.need(key, 'POST /v1/query', ORDERS_BY_REGION)).data;
      const regions = rows.flatMap(([region, count]) => Array(count).fill(region));
      history.remaining.push(...reports.map(({ codename }) => codename), ...regions);
      await followers?.takeStock();
    },
  };
}
