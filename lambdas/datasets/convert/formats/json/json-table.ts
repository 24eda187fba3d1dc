import { checkColumnCount } from '../../column-checks.ts';
import { toColumnName, toDistinctNames } from '../../column-names.ts';
import { invalidFile, quoteValue } from '../../file-errors.ts';
import type { TextFile } from '../../input/text-file.ts';
import type { ReadOptions } from '../../options.ts';
import { applyDecimalMark, type CellKind, checkDecoded, cleanCell, type TextRow, type TextTable } from '../../rows.ts';
import type { JsonLayout } from './json-layout.ts';
import { type JsonRow, splitJsonRows } from './json-rows.ts';

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|[{}[\]:,]|[^\s"{}[\]:,]+/g;
const MAX_SPELLINGS = 10_000;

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

function faultIn(line: string, layout: JsonLayout): { message: string; key?: string | undefined } | undefined {
  const expected =
    layout.kind === 'lines' ? 'JSON Lines has one whole object on each line.' : 'Each row must be one JSON object.';
  if (line.startsWith('[')) return { message: `This is a JSON array. ${expected}` };
  try {
    JSON.parse(line);
    return line.startsWith('{') ? undefined : { message: `This is not an object. ${expected}` };
  } catch (error) {
    const upTo = Number(/position (\d+)/.exec(String(error))?.[1] ?? 0);
    const key = [...line.slice(0, upTo).matchAll(/"([^"]*)"\s*:/g)].at(-1)?.[1];
    return {
      message: `${quoteValue(line)} is not valid JSON${upTo ? ` at character ${upTo + 1}` : ''}. ${expected}`,
      key,
    };
  }
}

/** Each key is a column. An array or object is kept as its JSON text. */
export function openJsonTable(file: TextFile, layout: JsonLayout, options: ReadOptions): TextTable {
  const { label, encoding } = file;
  const names: string[] = [];
  const positions = new Map<string, number>();

  /** Finds or adds the column of each key of one row. Keys that are new are named in view of the row's others. */
  function findPositions(keys: readonly string[], row: number): number[] {
    checkColumnCount(keys.length, { file: label, row });
    let rowNames: string[] | undefined;
    return keys.map((key, index) => {
      const known = positions.get(key);
      if (known !== undefined) return known;
      rowNames ??= toDistinctNames(keys.map(unquoted), () => 0);
      const name = rowNames[index] ?? '';
      if (!names.includes(name)) checkColumnCount(names.push(name), { file: label, row });
      if (positions.size < MAX_SPELLINGS) positions.set(key, names.indexOf(name));
      return names.indexOf(name);
    });
  }

  function cellOf(value: string): string {
    if (value.startsWith('"')) return cleanCell(unquoted(value));
    if (kindOf(value) === 'number') return applyDecimalMark(value, options);
    return value === 'null' ? '' : value;
  }

  function rowOf({ text: written, line }: JsonRow): TextRow {
    // Python writes a missing number as NaN, which JSON does not have.
    const text = written.includes('NaN')
      ? written.replace(TOKEN, (token) => (token === 'NaN' ? 'null' : token))
      : written;
    const fault = faultIn(text, layout);
    if (fault) checkDecoded({ line, cells: [text] }, { label, names: [] }, encoding);
    if (fault)
      throw invalidFile({ file: label, row: line, column: fault.key && toColumnName(fault.key, 0) }, fault.message);
    const sparse: string[] = [];
    const kinds: (CellKind | undefined)[] = [];
    const members = [...membersOf(text)];
    const keys = members.map(([key]) => key);
    for (const [index, position] of findPositions(keys, line).entries()) {
      const value = members[index]?.[1] ?? '';
      if (position in sparse) {
        throw invalidFile(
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
      for await (const { rows, bytes } of splitJsonRows(file, layout)) {
        onRead(bytes);
        yield rows.map(rowOf);
      }
    },
  };
}
