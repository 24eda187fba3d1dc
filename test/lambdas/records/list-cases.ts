// One table of tests for every source of records. A source's test file stores `INVOICES`, and passes a way to list them.
import { describe, expect, test } from 'vitest';
import { type Client, fetchAllPages, ok, outcome } from '../../support/client.ts';

/** The fields of an invoice, as a project's source text. `email` depends on the consent `share`. */
export const INVOICE_FIELDS = `z.object({
  number: z.string(),
  status: z.enum(['draft', 'sent', 'paid']).optional(),
  total: z.number(),
  due: z.iso.date().optional(),
  sent_at: z.iso.datetime({ offset: true }).optional(),
  tags: z.array(z.string()).optional(),
  share: z.boolean(),
  email: z.string().optional(),
  margin: z.number().optional(),
})`;

/** The caller may read these, and not `margin`. */
export const OPEN_FIELDS = 'id number status total due sent_at tags share email created_at'.split(' ');

// biome-ignore format: The records are easiest to compare as rows.
export const INVOICES = [
  { number: 'A', created_at: '2024-01-30T23:59:59.999Z', status: 'paid', total: 9, due: '2024-02-09', share: true, email: 'a@example.com', tags: ['x'] },
  { number: 'B', created_at: '2024-01-31T00:00:00.000Z', status: 'sent', total: 10, due: '2024-02-10', share: false, email: 'b@example.com', tags: ['x', 'y'] },
  { number: 'C', created_at: '2024-01-31T12:00:00.000Z', status: 'paid', total: 100, share: true, email: 'c@example.com', sent_at: '2024-01-31T23:00:00-02:00' },
  { number: 'D', created_at: '2024-01-31T23:59:59.999Z', status: 'draft', total: -2.5, share: true, sent_at: '2024-02-01T00:30:00+01:00' },
  { number: 'E', created_at: '2024-02-01T00:00:00.000Z', total: 10, due: '2024-10-01', share: false, margin: 1 },
];

export interface ListUnderTest {
  readonly call: Client;
  readonly path: string;
}

/** Reads every page, two records at a time, and joins the records' numbers. */
export async function listNumbers({ call, path }: ListUnderTest, query: string): Promise<string> {
  const pages = await fetchAllPages(call, `GET ${path}?limit=2&${query}`);
  return pages.flatMap((page) => page.map(({ number }) => number)).join('');
}

async function readError({ call, path }: ListUnderTest, query: string) {
  const reply = await call(`GET ${path}?${query}`);
  expect(reply.status).toBe(400);
  return reply.json.error;
}

async function expectRefusedAsUnknown(list: ListUnderTest, template: string): Promise<void> {
  const closed = await readError(list, template.replace('NAME', 'margin'));
  const unknown = await readError(list, template.replace('NAME', 'nonesuch'));
  expect(closed.code).toBe('INVALID_FIELD');
  expect(JSON.stringify(closed).replaceAll('margin', 'nonesuch')).toBe(JSON.stringify(unknown));
}

/** Tests the filters of a list that holds `INVOICES`, newest first. */
export function describeFilters(name: string, list: ListUnderTest): void {
  describe(`the filters of ${name}`, () => {
    test.each([
      ['total[gt]=9', 'ECB'],
      ['total[gte]=9&total[lt]=1e2', 'EBA'],
      ['total[lte]=-2.50', 'D'],
      ['total[in]=100,9.0,7', 'CA'],
      ['total[gt]=10&total[lt]=10', ''],
      ['number[gte]=D', 'ED'],
      ['number[lt]=a', 'EDCBA'],
      ['status[in]=sent,draft', 'DB'],
      ['status[ne]=paid', 'EDB'],
      ['status=paid&total[ne]=9', 'C'],
      ['due[lte]=2024-02-10', 'BA'],
      ['tags[in]=y,z', 'B'],
      ['tags[ne]=y', 'EDCA'],
      ['share[ne]=true', 'EB'],
      ['sent_at[gt]=2024-01-31', 'C'],
      ['sent_at[lte]=2024-01-31', 'D'],
      ['created_at=2024-01-31', 'DCB'],
      ['created_at[gt]=2024-01-31', 'E'],
      ['created_at[gte]=2024-01-31', 'EDCB'],
      ['created_at[lt]=2024-01-31', 'A'],
      ['created_at[lte]=2024-01-31', 'DCBA'],
      ['created_at[ne]=2024-01-31', 'EA'],
      ['created_at[in]=2024-01-30,2024-02-01', 'EA'],
      ['created_at[gt]=2024-01-31T13:00:00%2B01:00', 'ED'],
      ['created_at[gt]=2024-01-31T11:59:59.9999Z&created_at[lt]=2024-01-31T12:00:00.0001Z', 'C'],
      ['created_at[gte]=2024-02-01&created_at[lt]=2024-01-01', ''],
      ['created_at[gte]=0001-01-01&created_at[lte]=9999-12-31', 'EDCBA'],
      ['created_at[lt]=1969-01-01', ''],
      // B withholds its address, so it is treated as D and E are, which have none.
      ['email[gte]=b', 'C'],
      ['email[in]=a@example.com,b@example.com', 'A'],
      ['email[ne]=b@example.com', 'EDCBA'],
      ['email[ne]=c@example.com', 'EDBA'],
    ])('?%s gives "%s"', async (query, numbers) => {
      expect(await listNumbers(list, query)).toBe(numbers);
    });

    test.each(['NAME[gt]=1', 'NAME[in]=x', 'NAME[like]=1'])('refuse a closed field as an unknown one: ?%s', (query) =>
      expectRefusedAsUnknown(list, query),
    );

    test.each([
      ['total[like]=1', 'total[like]: There is no such operator. Use one of gt, gte, lt, lte, ne, in,'],
      ['total[gt]=ten', 'total[gt]: Expected a number'],
      ['total[in]=1,,2', 'total[in]: Expected a number, with commas between the values'],
      [`total[in]=${'1,'.repeat(200)}1`, 'total[in]: Give at most 200 values'],
      ['total[gt]=1&total[gt]=2', 'total[gt]: Give a filter once'],
      ['created_at[lt]=2024-02-30', 'created_at[lt]: Expected a time, such as 2024-01-31T12:00:00Z, or a date'],
    ])('say what is wrong with bad input %#', async (query, message) => {
      expect(await readError(list, query)).toMatchObject({
        code: 'INVALID_REQUEST',
        message: expect.stringContaining(message),
      });
    });
  });
}

/** Tests `sort` and `fields` on a resource that holds `INVOICES`. */
export function describeSortsAndFields(name: string, list: ListUnderTest): void {
  const { call, path } = list;

  describe(`the sorts and chosen fields of ${name}`, () => {
    test.each([
      ['sort=created_at', 'ABCDE'],
      ['sort=-created_at', 'EDCBA'],
      ['sort=created_at&created_at=2024-01-31', 'BCD'],
      ['sort=created_at&total[gte]=10&fields=number', 'BCE'],
    ])('?%s gives "%s"', async (query, numbers) => {
      expect(await listNumbers(list, query)).toBe(numbers);
    });

    test('only the chosen fields are sent, and consent holds although its choice is not among them', async () => {
      expect(ok(await call(`GET ${path}?fields=email,number&number[lte]=B`)).data).toEqual([
        { number: 'B' },
        { number: 'A', email: 'a@example.com' },
      ]);
    });

    test.each(['sort=NAME', 'sort=-NAME', 'fields=number,NAME'])(
      'a closed field is refused as an unknown one: ?%s',
      (query) => expectRefusedAsUnknown(list, query),
    );

    test.each(['status', 'margin'])('sort=%s is told the sorts that this caller may use', async (field) => {
      const { message, details } = await readError(list, `sort=${field}`);
      expect(message).toContain('Sort by one of created_at, -created_at.');
      expect(details.allowed).toEqual(['created_at', '-created_at']);
    });

    test('a cursor serves only its own sort and filters', async () => {
      const { pagination } = ok(await call(`GET ${path}?limit=1&sort=created_at&total[gt]=0`));
      const resume = async (query) => outcome(await call(`GET ${path}?${query}&cursor=${pagination.next_cursor}`));
      expect(await resume('total[gt]=0&sort=created_at')).toBe('200');
      expect(await resume('total[gt]=0&sort=-created_at')).toBe('400 INVALID_REQUEST');
      expect(await resume('total[gte]=0&sort=created_at')).toBe('400 INVALID_REQUEST');
    });
  });
}
