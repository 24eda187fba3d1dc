import { type QueryParameters, sendRequest } from '../../api/client.ts';
import { download } from '../../ui/download.ts';

const PAGE_ROWS = 1000;
const MAX_PAGES = 100;
const NEWLINE = 0x0a;

/** Downloads the matching rows as one file, and reports whether the file holds all of them. */
export async function exportLog(filters: QueryParameters): Promise<{ complete: boolean }> {
  const parts: BlobPart[] = [];
  let cursor: string | null = null;
  do {
    const response: Response = await sendRequest('GET /v1/admin/access-log', {
      query: { ...filters, format: 'csv', limit: PAGE_ROWS, cursor },
    });
    // Reading the page as text would drop its byte-order mark. Each page repeats the header, which is kept only once.
    const bytes = new Uint8Array(await response.arrayBuffer());
    parts.push(parts.length === 0 ? bytes : bytes.subarray(bytes.indexOf(NEWLINE) + 1));
    cursor = response.headers.get('X-Next-Cursor');
  } while (cursor && parts.length < MAX_PAGES);
  download('access-log.csv', new Blob(parts, { type: 'text/csv' }));
  return { complete: cursor === null };
}
