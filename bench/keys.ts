import fs from 'node:fs';
import path from 'node:path';
import { organizationItemKey } from '../lambdas/access/items.ts';
import { Table } from '../lambdas/aws/dynamodb/table.ts';
import { hashKeyValue } from '../lambdas/records/key-index.ts';
import { startRuntime } from '../lib/local/runtime.ts';
import { createBenchTenant, createScratchFolder } from './fixtures.ts';
import { type Figure, measureInTurns, measureMs, ratioFigure } from './measure.ts';
import { copyFirstRecord, RECORDS, SIZES } from './seed.ts';

const CONFIG = `
import { defineProject, defineResource } from 'sluicegate';
import * as z from 'sluicegate/zod';

const fields = z.object({ number: z.string() });
const invoices = defineResource({ name: 'Invoice', path: '/v1/invoices', fields, key: 'number', operations: ['list'] });
export default defineProject({ resources: [invoices] });`;

const POLICY = {
  endpoints: { 'GET /v1/invoices': { enabled: true } },
  schemas: { Invoice: { fields: ['id', 'number'] } },
};

/** Starts a deployment whose tenant has invoices with the numbers from 0 to `size - 1`. */
async function startInvoicingDeployment(size: number) {
  const project = createScratchFolder();
  fs.writeFileSync(path.join(project, 'sluicegate.config.ts'), CONFIG);
  const runtime = await startRuntime({ project, stateDir: createScratchFolder(), port: 0 });
  const tenant = await createBenchTenant(runtime, POLICY);
  await tenant.call('POST /v1/admin/records/Invoice', { number: String(size - 1) });

  const organization = await new Table(runtime.cloud, 'control').get(organizationItemKey(tenant.id));
  const secret = organization?.value.secret ?? '';
  const partition = `Invoice#${tenant.id}`;
  await copyFirstRecord(runtime.cloud, partition, size - 1, (copy, index) => {
    const number = String(index);
    const claim = {
      pk: { S: `${partition}#KEYS` },
      sk: { S: hashKeyValue(secret, 'Invoice', number) },
      position: { S: copy.sk?.S ?? '' },
      stamp: { S: 'seeded' },
      format: { N: '1' },
    };
    return [{ ...copy, document: { S: JSON.stringify({ number }) } }, claim];
  });

  const lookUp = async (round: number): Promise<void> => {
    // A prime step spreads the look-ups over all the records.
    const number = String((round * 7919) % size);
    const { data } = JSON.parse(await tenant.call(`GET /v1/invoices?number=${number}`));
    if (data.length !== 1 || data[0].number !== number) throw new Error(`The look-up did not find invoice ${number}`);
  };
  return { lookUp: (round: number) => measureMs(() => lookUp(round)), close: runtime.close };
}

/** Measures whether a look-up by an own key slows down when a tenant has ten times as many records. */
export async function benchmarkKeys(): Promise<Figure[]> {
  const small = await startInvoicingDeployment(RECORDS / 10);
  const large = await startInvoicingDeployment(RECORDS);
  try {
    const ms = await measureInTurns({ small: small.lookUp, large: large.lookUp }, { rounds: 300, warmUp: 100 });
    return [ratioFigure(`A look-up by key, ${SIZES}`, ms.large, ms.small, 1.2)];
  } finally {
    await Promise.all([small.close(), large.close()]);
  }
}
