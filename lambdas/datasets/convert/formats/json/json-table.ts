import { checkColumnCount } from '../../column-checks.ts';
import { toColumnName, toDistinctNames } from '../../column-names.ts';
import { invalidFile, quoteValue } from '../../file-errors.ts';
import type { TextFile } from '../../input/text-file.ts';
import type { ReadOptions } from '../../options.ts';
import { applyDecimalMark, type CellKind, checkDecoded, cleanCell, type TextRow, type TextTable } from '../../rows.ts';
import type { JsonLayout } from './json-layout.ts';
import { type JsonRow, splitJsonRows } from './json-rows.ts';

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|[{}[\]:,]|[^\s"{}[\]:,]+/g;
const MAX_CACHED_KEYS = 10_000;

/** Yields an object's keys and values as they are written, because JSON.parse would round long numbers. */
function* splitMembers(line: string): Generator<[key: string, value: string]> {
  let depth = 0;
  let key = '';
  let value = '';
  for (const token of line.match(TOKEN) ?? []) {
    if (depth === 1 && (token === ',' || token === '}')) {
      if (key) yield [key, value];
      key = '';
      value = '';
    } else if (depth === 1 && key === '') {
      key = token;
    } else if (depth > 1 || (depth === 1 && token !== ':')) {
      value += token;
    }
    if (token === '{' || token === '[') depth++;
    else if (token === '}' || token === ']') depth--;
  }
}

const unquote = (token: string): string => (token.includes('\\') ? String(JSON.parse(token)) : token.slice(1, -1));

function detectKind(value: string): CellKind | undefined {
  if (value.startsWith('"')) return 'text';
  return /^-?\d/.test(value) ? 'number' : undefined;
}

function findJsonProblem(line: string, layout: JsonLayout): { message: string; key?: string | undefined } | undefined {
  const expected =
    layout.kind === 'lines' ? 'JSON Lines has one whole object on each line.' : 'Each row must be one JSON object.';
  if (line.startsWith('[')) return { message: `This is a JSON array. ${expected}` };
  try {
    JSON.parse(line);
    return line.startsWith('{') ? undefined : { message: `This is not an object. ${expected}` };
  } catch (error) {
    const errorOffset = Number(/position (\d+)/.exec(String(error))?.[1] ?? 0);
    const key = [...line.slice(0, errorOffset).matchAll(/"([^"]*)"\s*:/g)].at(-1)?.[1];
    return {
      message: `${quoteValue(line)} is not valid JSON${errorOffset ? ` at character ${errorOffset + 1}` : ''}. ${expected}`,
      key,
    };
  }
}

/** Opens a JSON file as a table. Each key is a column, and a nested array or object is kept as its JSON text. */
export function openJsonTable(file: TextFile, layout: JsonLayout, options: ReadOptions): TextTable {
  const { label, encoding } = file;
  const names: string[] = [];
  const positions = new Map<string, number>();

  /** Finds or adds the column for each key of one row. A new key gets a name that differs from the row's other keys. */
  function findPositions(keys: readonly string[], row: number): number[] {
    checkColumnCount(keys.length, { file: label, row });
    let rowNames: string[] | undefined;
    return keys.map((key, index) => {
      const cached = positions.get(key);
      if (cached !== undefined) return cached;
      rowNames ??= toDistinctNames(keys.map(unquote), () => 0);
      const name = rowNames[index] ?? '';
      if (!names.includes(name)) {
        names.push(name);
        checkColumnCount(names.length, { file: label, row });
      }
      if (positions.size < MAX_CACHED_KEYS) positions.set(key, names.indexOf(name));
      return names.indexOf(name);
    });
  }

  function toCell(value: string): string {
    if (value.startsWith('"')) return cleanCell(unquote(value));
    if (detectKind(value) === 'number') return applyDecimalMark(value, options);
    return value === 'null' ? '' : value;
  }

  function parseRow({ text: written, line }: JsonRow): TextRow {
    // Python writes a missing number as NaN, which JSON does not have.
    const text = written.includes('NaN')
      ? written.replace(TOKEN, (token) => (token === 'NaN' ? 'null' : token))
      : written;
    const problem = findJsonProblem(text, layout);
    if (problem) {
      checkDecoded({ line, cells: [text] }, { label, names: [] }, encoding);
      throw invalidFile(
        { file: label, row: line, column: problem.key && toColumnName(problem.key, 0) },
        problem.message,
      );
    }
    const sparseCells: string[] = [];
    const kinds: (CellKind | undefined)[] = [];
    const members = [...splitMembers(text)];
    const keys = members.map(([key]) => key);
    for (const [index, position] of findPositions(keys, line).entries()) {
      const value = members[index]?.[1] ?? '';
      if (position in sparseCells) {
        throw invalidFile(
          { file: label, row: line, column: names[position] },
          'Two keys would have this name. Rename one.',
        );
      }
      sparseCells[position] = toCell(value);
      kinds[position] = detectKind(value);
    }
    const row = { line, cells: Array.from(sparseCells, (cell) => cell ?? ''), kinds };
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
        yield rows.map(parseRow);
      }
    },
  };
}
