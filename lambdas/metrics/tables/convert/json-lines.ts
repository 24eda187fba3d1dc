import { MAX_ROW_CHARACTERS } from '../limits.ts';
import { columnName } from './column-names.ts';
import { decode } from './encoding.ts';
import { badFile, shown } from './faults.ts';
import { checkWidth } from './header.ts';
import type { ReadOptions } from './options.ts';
import { type CellKind, checkDecoded, clean, type Row, type TextTable } from './rows.ts';
import type { TextFile } from './text-file.ts';

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|[{}[\]:,]|[^\s"{}[\]:,]+/g;
const MAX_SPELLINGS = 10_000;

export function looksLikeJson(opening: string): boolean {
  return /^\s*(?:\/\/.*[\r\n]\s*)*(?:\{\s*["'}]|\[\s*[{[\]])/.test(opening);
}

/** The keys and values of an object as they are written, since JSON.parse would round long numbers. */
function* membersOf(line: string): Generator<[key: string, value: string]> {
  let depth = 0;
  let key = '';
  let value = '';
  for (const token of line.match(TOKEN) ?? []) {
    if (depth === 1 && (token === ',' || token === '}')) {
      if (key) yield [key, value];
      [key, value] = ['', ''];
    } else if (depth === 1 && key === '') key = token;
    else if (depth > 1 || (depth === 1 && token !== ':')) value += token;
    if (token === '{' || token === '[') depth++;
    else if (token === '}' || token === ']') depth--;
  }
}

const unquoted = (token: string): string => (token.includes('\\') ? String(JSON.parse(token)) : token.slice(1, -1));

function kindOf(value: string): CellKind | undefined {
  if (value.startsWith('"')) return 'text';
  return /^-?\d/.test(value) ? 'number' : undefined;
}

function faultIn(line: string): { message: string; key?: string | undefined } | undefined {
  const expected = 'JSON Lines has one whole object on each line.';
  if (line.startsWith('[')) return { message: `This is a JSON array. ${expected}` };
  try {
    JSON.parse(line);
    return line.startsWith('{') ? undefined : { message: `This is not an object. ${expected}` };
  } catch (error) {
    const upTo = Number(/position (\d+)/.exec(String(error))?.[1] ?? 0);
    const key = [...line.slice(0, upTo).matchAll(/"([^"]*)"\s*:/g)].at(-1)?.[1];
    return { message: `${shown(line)} is not valid JSON${upTo ? ` at character ${upTo + 1}` : ''}. ${expected}`, key };
  }
}

/** Each key is a column. An array or object is kept as its JSON text. */
export function jsonLinesTable(file: TextFile, options: ReadOptions): TextTable {
  const { label, encoding } = file;
  const names: string[] = [];
  const positions = new Map<string, number>();

  function positionOf(key: string, row: number): number {
    const known = positions.get(key);
    if (known !== undefined) return known;
    const name = columnName(unquoted(key), 0);
    if (!names.includes(name)) checkWidth(names.push(name), { file: label, row });
    if (positions.size < MAX_SPELLINGS) positions.set(key, names.indexOf(name));
    return names.indexOf(name);
  }

  function cellOf(value: string): string {
    if (value.startsWith('"')) return clean(unquoted(value));
    // The option is about numbers in strings. A JSON number must keep its value under it.
    if (options.decimal === 'comma' && /^-?\d/.test(value)) return value.replace('.', ',');
    return value === 'null' ? '' : value;
  }

  function rowOf(written: string, line: number): Row {
    // Python writes a missing number as NaN, which JSON does not have.
    const text = written.includes('NaN')
      ? written.replace(TOKEN, (token) => (token === 'NaN' ? 'null' : token))
      : written;
    const fault = faultIn(text);
    if (fault) checkDecoded({ line, cells: [text] }, { label, names: [] }, encoding);
    if (fault) throw badFile({ file: label, row: line, column: fault.key && columnName(fault.key, 0) }, fault.message);
    const sparse: string[] = [];
    const kinds: (CellKind | undefined)[] = [];
    for (const [key, value] of membersOf(text)) {
      const position = positionOf(key, line);
      if (position in sparse) {
        throw badFile(
          { file: label, row: line, column: names[position] },
          'Two keys would have this name. Rename one.',
        );
      }
      sparse[position] = cellOf(value);
      kinds[position] = kindOf(value);
    }
    const row = { line, cells: Array.from(sparse, (cell) => cell ?? ''), kinds };
    checkDecoded(row, { label, names }, encoding);
    return row;
  }

  return {
    label,
    names,
    unnamed: new Set(),
    delimiter: undefined,
    async *rows(onRead) {
      let rest = '';
      let line = 0;
      for await (const { text, bytes } of decode(file, encoding)) {
        // A CR at the very end waits, as an LF may follow it.
        const lines = (rest + text).split(/\r\n|\n|\r(?!$)/);
        rest = bytes === 0 ? '' : (lines.pop() ?? '');
        const rows: Row[] = [];
        for (const each of lines) {
          line++;
          if (each.trim() !== '') rows.push(rowOf(each.trim(), line));
        }
        if (rest.length > MAX_ROW_CHARACTERS) {
          const fault = rest.startsWith('[') ? faultIn(rest)?.message : undefined;
          throw badFile({ file: label, row: line + 1 }, fault ?? 'The row is over the limit of 1 MB.');
        }
        onRead(bytes);
        yield rows;
      }
    },
  };
}
