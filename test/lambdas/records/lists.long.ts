import { expect, test } from 'vitest';
import { reportPolicy, startApp } from '../../support/app.ts';
import { fetchAllPages, jsonLines, ok } from '../../support/client.ts';

const app = await startApp();

test('a range that is too long to sort in memory gives the same list as a short one would', async () => {
  const { admin } = await app.tenant(
    reportPolicy({ Report: { fields: ['id', 'codename', 'created_at', 'updated_at'] } }),
  );
  const importReports = async (codenames: string[]) =>
    ok(await admin('POST /v1/admin/records/Report', jsonLines(codenames.map((codename) => ({ codename })))));
  await importReports(['before the range']);
  const [{ updated_at }] = ok(await admin('GET /v1/reports')).data;
  const codenames = Array.from({ length: 1000 }, (_, index) => `r${index}`);
  await importReports(codenames);
  const route = `GET /v1/reports?limit=200&fields=codename&sort=created_at&updated_at[gt]=${updated_at}`;
  const { data: firstPage, pagination } = ok(await admin(route));

  // The range outgrows the limit between two pages, so the cursor passes from one way of reading to the other.
  await importReports(['one more']);
  const { data: secondPage } = ok(await admin(`${route}&cursor=${pagination.next_cursor}`));
  expect([...firstPage, ...secondPage].map(({ codename }) => codename)).toEqual(codenames.slice(0, 400));
  const pages = await fetchAllPages(admin, route);
  expect(pages.flat().map(({ codename }) => codename)).toEqual([...codenames, 'one more']);
}, 120_000);
