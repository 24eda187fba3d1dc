import { describe, expect, test } from 'vitest';
import { startApp } from '../../../support/app.ts';
import { jsonLines, ok } from '../../../support/client.ts';
import { load } from '../../../support/shop.ts';
import { mcpClient, OPEN, shopWithNotes } from './clients.ts';

const app = await startApp(shopWithNotes());

describe('an MCP page that is too large to send twice', async () => {
  // Quotes grow most when they are escaped.
  const titles = Array.from({ length: 16 }, (_, n) => `${String(n).padStart(2, '0')}${'"'.repeat(80_000)}`);
  const own = await app.tenant({ ...OPEN, dimensions: { ...OPEN.dimensions, 'sales.note': 'read' } });
  const query = { metrics: ['count'], dimensions: ['note'], sort: [{ dimension: 'note' }] };
  const loadSales = (notes: string[]) => {
    const lines = notes.map((note, n) => `${n},2024-01-05 10:00:00,Europe,Oslo,1,1,"${note.replaceAll('"', '""')}"`);
    return load(own, 'sales', ['id,sold_at,region,city,buyer_id,amount,note', ...lines].join('\n'));
  };
  const resultsOf = async (name: string, args: object) => {
    const client = await mcpClient(app.runtime.url, own.adminKey);
    const pages = [];
    for (let cursor: string | undefined; cursor !== null; cursor = pages.at(-1).pagination.next_cursor) {
      const { content, structuredContent } = await client.callTool({ name, arguments: { ...args, cursor } });
      expect(JSON.parse(content[0].text)).toEqual(structuredContent);
      pages.push(structuredContent);
    }
    expect(pages.length).toBeGreaterThan(1);
    return pages;
  };

  test('of records is cut short, and the next pages have the rest', async () => {
    ok(await own.admin('POST /v1/admin/records/Note', jsonLines(titles.map((title) => ({ title })))));
    const { data, pagination } = ok(await own.admin('GET /v1/notes'));
    expect([data.length, pagination.next_cursor]).toEqual([16, null]);
    expect((await resultsOf('list_Note_records', {})).flatMap((page) => page.data)).toEqual(data);
  });

  test("so is one of a query's rows, or of a dimension's values", async () => {
    await loadSales(titles);
    const rows = (await resultsOf('query_metrics', query)).flatMap((page) => page.data.rows);
    expect(rows).toEqual(titles.map((title) => [title, 1]));
    expect((await resultsOf('list_dimension_values', { name: 'note' })).flatMap((page) => page.values)).toEqual(titles);
  });

  test.each([
    ['as text', 'x'.repeat(140_000) + '"'.repeat(20_000), ({ content }) => JSON.parse(content[0].text)],
    ['as structured content', '"'.repeat(80_000), ({ structuredContent }) => structuredContent],
  ])('that REST stored for polling is sent once, %s', async (_, filler, read) => {
    await loadSales(titles.map((title) => title.slice(0, 2) + filler));
    const { query_id } = ok(await own.admin('POST /v1/query', { ...query, async: true }));
    const client = await mcpClient(app.runtime.url, own.adminKey);
    const result = await client.callTool({ name: 'get_query_result', arguments: { id: query_id } });
    expect(read(result).data.rows).toHaveLength(16);
  });
});
