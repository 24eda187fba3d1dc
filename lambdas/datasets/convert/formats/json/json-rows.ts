import { MAX_ROW_CHARACTERS } from '../../../limits.ts';
import { invalidFile } from '../../file-errors.ts';
import { decodeFile } from '../../input/encoding.ts';
import type { TextFile } from '../../input/text-file.ts';
import type { JsonLayout } from './json-layout.ts';
import { JsonScanError, JsonScanner } from './json-scanner.ts';

/** One row of a JSON file, not yet parsed. */
export interface JsonRow {
  /** In JSON Lines, the row's line. An array may be all on one line, so there it is the row's position, from 1. */
  readonly line: number;
  readonly text: string;
}

export interface JsonBatch {
  readonly rows: readonly JsonRow[];
  /** How many bytes of the file were read for this batch. */
  readonly bytes: number;
}

async function* splitLines(file: TextFile): AsyncGenerator<JsonBatch> {
  let rest = '';
  let line = 0;
  for await (const { text, bytes } of decodeFile(file, file.encoding)) {
    // A CR at the very end of a chunk is held back, as the next chunk may start with an LF.
    const lines = (rest + text).split(/\r\n|\n|\r(?!$)/);
    rest = bytes === 0 ? '' : (lines.pop() ?? '');
    const rows: JsonRow[] = [];
    for (const lineText of lines) {
      line++;
      if (lineText.trim() !== '') rows.push({ line, text: lineText.trim() });
    }
    yield { rows, bytes };
    if (rest.length > MAX_ROW_CHARACTERS) {
      throw invalidFile({ file: file.label, row: line + 1 }, 'The row is over the limit of 1 MB.');
    }
  }
}

async function* splitItems(file: TextFile, scanner: JsonScanner, array: number): AsyncGenerator<JsonBatch> {
  let count = 0;
  try {
    for await (const { text, bytes } of decodeFile(file, file.encoding)) {
      const items = scanner.scan(text).filter((item) => item.array === array);
      yield { rows: items.map((item, index) => ({ line: count + index + 1, text: item.text })), bytes };
      count += items.length;
      if (scanner.hasMore) break;
    }
    scanner.end();
  } catch (error) {
    if (!(error instanceof JsonScanError)) throw error;
    throw invalidFile({ file: file.label, row: count + 1 }, error.message);
  }
}

/** Cuts a JSON file into the text of its rows, a batch at a time. */
export function splitJsonRows(file: TextFile, layout: JsonLayout): AsyncGenerator<JsonBatch> {
  if (layout.kind === 'lines') return splitLines(file);
  if (layout.kind === 'sequence') return splitItems(file, new JsonScanner(true), 0);
  return splitItems(file, new JsonScanner(), layout.array);
}
