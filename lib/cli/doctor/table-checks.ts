import fs from 'node:fs/promises';
import path from 'node:path';
import * as z from 'zod';
import { createScratchFolder } from '../../../lambdas/base/scratch.ts';
import { loadTable } from '../load/load-table.ts';
import type { DoctorCheck } from './check.ts';

const TABLE = 'sluicegate_doctor';
const ROUTE = `/v1/admin/datasets/${TABLE}`;
/** In UTF-16, the second heading has bytes that are corrupted if the gateway treats the body as UTF-8 text. */
const HEADINGS = 'id,χωρα';
const CSV = `${HEADINGS}\n1,a\n2,b\n`;

const loadedTableSchema = z.object({ row_count: z.number(), columns: z.array(z.object({ name: z.string() })) });

function checkLoaded(table: unknown): void {
  const { row_count, columns } = loadedTableSchema.parse(table);
  const headings = columns.map(({ name }) => name).join(',');
  if (row_count === 2 && headings === HEADINGS) return;
  throw new Error(`A file with 2 rows of ${HEADINGS} was loaded as ${row_count} rows of ${headings}.`);
}

export const TABLE_CHECKS: readonly DoctorCheck[] = [
  {
    name: 'direct-upload',
    claim: "A binary body arrives whole, and DuckDB's layer loads",
    advice: "The body was changed on its way. The API's binary media types must be */*.",
    async run({ api }) {
      const body = Buffer.from(`\ufeff${CSV}`, 'utf16le');
      const response = await api.expect('200', `PUT ${ROUTE}`, { body, headers: { 'content-type': 'text/csv' } });
      await api.expect('204', `DELETE ${ROUTE}`);
      checkLoaded(z.object({ data: z.unknown() }).parse(response.json).data);
    },
  },
  {
    name: 'presigned-upload',
    claim: 'S3 accepts the presigned URL of `sluicegate load`',
    advice:
      "If S3 refused it, look for a bucket policy or service control policy that limits where the data bucket is written from. Otherwise the functions' log group has the cause.",
    async run({ api, signal }) {
      const folder = createScratchFolder('doctor');
      try {
        const file = path.join(folder, 'doctor.csv');
        await fs.writeFile(file, CSV);
        const table = await loadTable({ ...api.target, table: TABLE, files: [file], signal });
        await api.expect('204', `DELETE ${ROUTE}`);
        checkLoaded(table);
      } finally {
        await fs.rm(folder, { recursive: true, force: true });
      }
    },
  },
];
