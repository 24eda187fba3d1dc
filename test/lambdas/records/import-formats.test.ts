// The formats of an import other than JSON Lines.
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { startApp } from '../../support/app.ts';
import { enabled, ok, outcome } from '../../support/client.ts';
import { createTempFolder } from '../../support/scratch.ts';
import { sheetOf, workbookOf } from '../datasets/workbooks.ts';

const config = `
import { defineProject, defineResource } from 'sluicegate';
import * as z from 'sluicegate/zod';

const fields = z.object({
  code: z.string(),
  unitPrice: z.number().nullable(),
  count: z.int().default(1),
  paid: z.boolean().optional(),
  due: z.iso.date().optional(),
  sent_at: z.iso.datetime({ offset: true }).optional(),
  tags: z.array(z.string()).optional(),
  address: z.object({ zip: z.string(), floor: z.int().optional() }).optional(),
});
export default defineProject({
  resources: [defineResource({ name: 'Order', path: '/v1/orders', fields, operations: ['list'] })],
});`;

const app = await startApp(createTempFolder({ 'sluicegate.config.ts': config }));
const policy = {
  api_enabled: true,
  scopes: ['read'],
  endpoints: enabled('GET /v1/orders'),
  schemas: { Order: { fields: ['code', 'unitPrice', 'count', 'paid', 'due', 'sent_at', 'tags', 'address'] } },
};

async function importer() {
  const { admin } = await app.tenant(policy);
  return {
    send: (file: string | Buffer, options = '') => admin(`POST /v1/admin/records/Order?${options}`, Buffer.from(file)),
    stored: async () => ok(await admin('GET /v1/orders')).data.toReversed(),
  };
}

const ORDERS = [
  {
    code: '007',
    unitPrice: 1234.5,
    count: 2,
    paid: true,
    due: '2024-01-31',
    sent_at: '2024-01-31T09:30:00Z',
    tags: ['a'],
    address: { zip: '01234' },
  },
  { code: 'Zoë', unitPrice: null, count: 1 },
];
const HEADER = ['code', 'Unit Price', 'count', 'paid', 'due', 'sent_at', 'tags', 'address.zip'];
const CSV = `${HEADER}\n007,1234.50,2,true,2024-01-31,2024-01-31T09:30:00Z,"[""a""]",01234\nZoë,,,,,,,\n`;
const GERMAN = `${HEADER.join(';')}\r\n007;1.234,50;2;yes;31.01.2024;31.01.2024 09:30;["a"];01234\r\nZoë;N/A;;;;;;\r\n`;
const DUE = '<c s="1"><v>45322</v></c>';
const SENT = '<c s="2"><v>45322.395833333336</v></c>';
const SHEET = [HEADER, ['007', 1234.5, 2, '<c t="b"><v>1</v></c>', DUE, SENT, '["a"]', '01234'], ['Zoë']];

test.each(
  Object.entries({
    CSV,
    'a German spreadsheet in Windows-1252': Buffer.from(GERMAN, 'latin1'),
    'gzipped CSV': gzipSync(CSV),
    'a workbook': await workbookOf({ Orders: sheetOf(SHEET) }, { formats: [14, 22] }),
    'a JSON array': JSON.stringify(ORDERS, null, 2),
    'a page of a list': JSON.stringify({ data: ORDERS, pagination: { has_more: false } }),
  }),
)('%s gives records with the declared types', async (_, file) => {
  const { send, stored } = await importer();
  expect(ok(await send(file)).data).toMatchObject({ created: 2, replaced: 0 });
  expect(await stored()).toEqual(ORDERS);
});

test('a row with an id replaces its record, and notes say what was left out', async () => {
  const { send, stored } = await importer();
  const [id] = ok(await send('A,1\n', 'header_row=0&columns=code,unit_price')).data.ids;
  const reply = await send(`Orders\n\nid,code,unit_price,sent_at\n${id},B,2,2024-01-31T09:30:00+02:00\n`);
  expect(ok(reply).data).toMatchObject({
    replaced: 1,
    notes: [expect.stringMatching(/^Line 3: Taken for the header/)],
  });
  expect(await stored()).toEqual([{ code: 'B', unitPrice: 2, count: 1, sent_at: '2024-01-31T09:30:00+02:00' }]);
});

test('one line of JSON Lines stays one record, though it holds a list', async () => {
  const { send, stored } = await importer();
  ok(await send('{"code":"A","unitPrice":1,"tags":[]}'));
  expect(await stored()).toEqual([{ code: 'A', unitPrice: 1, count: 1, tags: [] }]);
});

const refused = await importer();
const FORM = '--x1\r\nContent-Disposition: form-data; name="file"\r\n\r\ncode\nA\n\r\n--x1--\r\n';
const INVALID = '400 INVALID_REQUEST';
test.each([
  ['code,unit_price\nA,1\nB,ten\n', INVALID, /^Line 3, column unit_price: Expected a number/],
  ['code,unit_price\nA,"1,234"\n', INVALID, /^Line 2, column unit_price: .*decimal=point or comma/],
  ['code,unit_price,due\nA,1,03/04/2024\n', INVALID, /^Line 2, column due: .*date_order=dmy or mdy/],
  ['code,unit_price,count\nA,1,1.5\n', INVALID, /^Line 2: count: /],
  ['code,unit_price,tags\nA,1,urgent\n', INVALID, /^Line 2, column tags: .*as JSON/],
  ['code,unit_price\nA,1\n,2\n', INVALID, /^Line 3: code: .*required/],
  ['code,unit_price\nA,1,2\n', INVALID, /^Line 2, column unit_price: The row has 3 values/],
  ['code,unit_price\nA,1\nB,2\nTotal,3\n', INVALID, /^Line 4.*totals_row/],
  ['code,colour\nA,red\n', '400 INVALID_FIELD', /^Column colour: Order has no such field/],
  ['code,unit_price\n', INVALID, /empty of records/],
  ['[{"code":"A","unitPrice":1},{"code":7}]', INVALID, /^Item 2: code: /],
  [FORM, INVALID, /curl -F.*--data-binary/],
  [`code,unit_price\n${'A,1\n'.repeat(1001)}`, '413 PAYLOAD_TOO_LARGE', /limit of 1000/],
  [gzipSync(Buffer.alloc(17 * 2 ** 20, 'a')), '413 PAYLOAD_TOO_LARGE', /unpacked.* 16 MB/],
])('a fault is named, and nothing is written: %#', async (file, expected, message) => {
  const reply = await refused.send(file);
  expect([outcome(reply), reply.json.error.message]).toEqual([expected, expect.stringMatching(message)]);
  expect(await refused.stored()).toEqual([]);
});

test.each(['12.5%', '4.00012E+13'])('the note on %s does not advise the option types', async (price) => {
  const { send } = await importer();
  const { notes } = ok(await send(`code,unit_price\nA,${price}\n`)).data;
  expect(notes).toEqual([expect.stringMatching(/^Line 2, column unit_price: .*(?:0\.125|as text)\.$/)]);
});
