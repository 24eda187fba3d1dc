import { mapConcurrently } from '../../lambdas/base/concurrency.ts';
import { INVOICE_POLICY } from '../lambdas/records/keyed-project.ts';
import { jsonLines } from '../support/client.ts';
import { type Actor, succeeded, type Traffic } from './traffic.ts';

/** Only this many numbers are wanted at a time, so that writers meet on them. */
const NUMBERS_IN_PLAY = 4;
/** The numbers move on after this many writes, so that a doubled one is still there at the end. */
const WRITES_PER_NUMBER = 6;

/** Creates, renumbers, imports and deletes invoices, whose number is their own key. Many may act at once. */
export async function startClerk(traffic: Traffic): Promise<Actor> {
  const { history, random } = traffic;
  const key = await traffic.newTenant();
  const rate_limit = { requests: 1_000_000, window_seconds: 60 };
  await traffic.need(key, 'PUT /v1/admin/policy', { ...INVOICE_POLICY, rate_limit });
  const usedNumbers = new Set<string>();
  let idsInPlay: string[] = [];
  let writes = 0;

  function pickNumber(): string {
    const offset = random.pick(Array.from({ length: NUMBERS_IN_PLAY }, (_, index) => index));
    const number = `N-${Math.floor(writes++ / WRITES_PER_NUMBER) + offset}`;
    usedNumbers.add(number);
    return number;
  }

  async function list(): Promise<void> {
    const reply = await traffic.send(key, `GET /v1/invoices?limit=${NUMBERS_IN_PLAY}`);
    if (succeeded(reply)) idsInPlay = reply.json.data.map(({ id }) => id);
  }

  // Any of these writes may rightly be refused, so only the state at the end is judged.
  const write = (route: string, body?: unknown) => traffic.write(key, route, body, () => {});
  const writeToInvoice = (method: string, body?: unknown) =>
    idsInPlay.length > 0 ? write(`${method} /v1/invoices/${random.pick(idsInPlay)}`, body) : list();
  const create = () => write('POST /v1/invoices', { number: pickNumber() });
  const importLine = (more: object) =>
    write('POST /v1/admin/records/Invoice', jsonLines([{ number: pickNumber(), ...more }]));
  const acts = [
    list,
    create,
    create,
    () => writeToInvoice('PATCH', { number: pickNumber() }),
    () => writeToInvoice('DELETE'),
    () => importLine({ total: writes, created_at: random.pick([undefined, '2020-01-01']) }),
    () => importLine({ _delete: true }),
  ];

  return {
    act: () => random.pick(acts)(),
    async takeStock() {
      const invoices = await traffic.everyItem(key, '/v1/invoices');
      await mapConcurrently([...usedNumbers], 8, async (number) => {
        const lookUp = await traffic.need(key, `GET /v1/invoices?number=${number}`);
        const created = await traffic.insist(() => traffic.send(key, 'POST /v1/invoices', { number }));
        history.ownKeys.push({
          number,
          listed: invoices.filter((invoice) => invoice.number === number).length,
          found: lookUp.data.length,
          createStatus: created.status,
        });
      });
    },
  };
}
