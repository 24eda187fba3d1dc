// Finds where a JSON file keeps its rows: one to a line, in an array, or in an array inside an object.
import { isObject } from '../../../../base/json.ts';
import { snakeCase } from '../../column-names.ts';
import { invalidFile, prefixLocation, quoteValue } from '../../file-errors.ts';
import { decodeFile } from '../../input/encoding.ts';
import type { TextFile } from '../../input/text-file.ts';
import { JsonScanError, JsonScanner } from './json-scanner.ts';

export type JsonLayout =
  | { readonly kind: 'lines' }
  /** Objects that follow each other and span several lines, as jq prints them. */
  | { readonly kind: 'sequence' }
  /** `array` counts the document's arrays from 0. */
  | { readonly kind: 'array'; readonly array: number };

export interface LayoutHints {
  /** Names that are known to be columns. An object that has an array under one of them is a row, and no wrapper. */
  readonly knownColumns: readonly string[];
  readonly signal?: AbortSignal | undefined;
}

const MAX_WRAPPER_DEPTH = 4;
const MAX_LISTED_ARRAYS = 10;
/** Keys that hold rows wherever they stand. An order has `items` too, so that one proves less. */
const ROWS_KEY = /^(?:data|rows|records|results?)$/;
const LIST_KEY = /^(?:items|values?|entries)$/;
/** Words in the keys that an API puts beside a page of rows. */
const PAGING_KEY =
  /(?:^|_)(?:count|pages?|paging|pagination|next|prev|previous|cursor|offset|limit|more|meta|metadata|links|odata|success|ok)(?:_|$)/;
const SUMMARY_KEY = /^(?:total|status|kind|etag)$/;

interface FoundArray {
  readonly array: number;
  readonly path: readonly string[];
}

export function looksLikeJson(opening: string): boolean {
  return /^\s*(?:\/\/.*[\r\n]\s*)*(?:\{\s*["'}]|\[\s*[{[\]])/.test(opening);
}

function findArrays(outline: unknown, path: readonly string[] = []): FoundArray[] {
  if (Array.isArray(outline)) return [{ array: Number(outline[0]), path }];
  if (!isObject(outline) || path.length === MAX_WRAPPER_DEPTH) return [];
  return Object.entries(outline).flatMap(([key, value]) => findArrays(value, [...path, key]));
}

const lastKey = ({ path }: FoundArray): string => snakeCase(path.at(-1) ?? '');
const hasRowsKey = (found: FoundArray): boolean => ROWS_KEY.test(lastKey(found)) || LIST_KEY.test(lastKey(found));
const showPath = ({ path }: FoundArray): string => quoteValue(path.join('.'));

function parseOutline({ outline }: JsonScanner): unknown {
  try {
    return JSON.parse(outline);
  } catch {
    throw new JsonScanError('The object around the rows is not valid JSON.');
  }
}

/** An object on one line is also a valid file of JSON Lines, such as one order with its items. */
function isWrapper(outline: unknown, found: FoundArray): boolean {
  const keys = Object.keys(isObject(outline) ? outline : {});
  const others = keys.filter((key) => key !== found.path[0]).map(snakeCase);
  if (ROWS_KEY.test(lastKey(found))) return !others.includes('id');
  return others.every((key) => PAGING_KEY.test(key) || (hasRowsKey(found) && SUMMARY_KEY.test(key)));
}

/** Decides about a document that is one object. `firstItems` has the first character of each array that has items. */
function chooseLayout(
  scanner: JsonScanner,
  firstItems: ReadonlyMap<number, string>,
  file: TextFile,
  { knownColumns }: LayoutHints,
  notes: Set<string>,
): JsonLayout {
  const place = { file: file.label };
  const isOneLine = scanner.firstLine === scanner.lastLine;
  const asOneRow: JsonLayout = { kind: isOneLine ? 'lines' : 'sequence' };
  const outline = parseOutline(scanner);
  const arrays = findArrays(outline).filter((found) =>
    firstItems.has(found.array) ? firstItems.get(found.array) === '{' : hasRowsKey(found),
  );
  if (arrays.length === 0 || arrays.some(({ path }) => knownColumns.includes(snakeCase(path[0] ?? ''))))
    return asOneRow;

  const [chosen, rival] = arrays.length === 1 ? arrays : arrays.filter(hasRowsKey);
  const listed = arrays.slice(0, MAX_LISTED_ARRAYS).map(showPath).join(', ');
  if (chosen && !rival && (!isOneLine || isWrapper(outline, chosen))) {
    notes.add(
      prefixLocation(place, `The rows were read from the array ${showPath(chosen)}, and the rest was left out.`),
    );
    return { kind: 'array', array: chosen.array };
  }
  const advice = 'For a row from each item of an array, load that array alone.';
  if (!isOneLine) throw invalidFile(place, `The JSON has several arrays that could be the rows: ${listed}. ${advice}`);
  notes.add(prefixLocation(place, `The one object was read as one row, with ${listed} as JSON text. ${advice}`));
  return asOneRow;
}

/** A file that starts with an object is scanned to the end of that object, which for JSON Lines is its first line. */
export async function findJsonLayout(file: TextFile, hints: LayoutHints, notes: Set<string>): Promise<JsonLayout> {
  const opening = file.opening.trimStart();
  if (opening.startsWith('[')) return { kind: 'array', array: 0 };
  // Where a second object starts the second line, the reader of lines names a fault in the first one best.
  if (!opening.startsWith('{') || /^[^\r\n]*[^\r\n[,][\r\n]+\{/.test(opening)) return { kind: 'lines' };

  const scanner = new JsonScanner();
  const firstItems = new Map<number, string>();
  try {
    for await (const { text } of decodeFile(file, file.encoding)) {
      hints.signal?.throwIfAborted();
      for (const item of scanner.scan(text)) {
        if (!firstItems.has(item.array)) firstItems.set(item.array, item.text.charAt(0));
      }
      if (scanner.hasMore) return { kind: scanner.firstLine === scanner.lastLine ? 'lines' : 'sequence' };
    }
    scanner.end();
    return chooseLayout(scanner, firstItems, file, hints, notes);
  } catch (error) {
    if (!(error instanceof JsonScanError)) throw error;
    if ([...firstItems.values()].includes('{')) throw invalidFile({ file: file.label }, error.message);
    return { kind: /^\{[ \t]*[\r\n]/.test(opening) ? 'sequence' : 'lines' };
  }
}
