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
  /** The rows are the items of an array. `array` is its index among the document's arrays. */
  | { readonly kind: 'array'; readonly array: number };

export interface LayoutHints {
  /** An object that has an array under one of these known column names is a row, and not a wrapper around the rows. */
  readonly knownColumns: readonly string[];
  readonly signal?: AbortSignal | undefined;
}

const MAX_WRAPPER_DEPTH = 4;
const MAX_LISTED_ARRAYS = 10;
/** An array under a `ROWS_KEY` holds rows. A `LIST_KEY` is weaker evidence, since a single order has `items` too. */
const ROWS_KEY = /^(?:data|rows|records|results?)$/;
const LIST_KEY = /^(?:items|values?|entries)$/;
/** Words in the keys that an API puts beside a page of rows. */
const PAGING_KEY =
  /(?:^|_)(?:count|pages?|paging|pagination|next|prev|previous|cursor|offset|limit|more|meta|metadata|links|odata|success|ok)(?:_|$)/;
const SUMMARY_KEY = /^(?:total|status|kind|etag)$/;

interface CandidateArray {
  readonly array: number;
  readonly path: readonly string[];
}

export function looksLikeJson(opening: string): boolean {
  return /^\s*(?:\/\/.*[\r\n]\s*)*(?:\{\s*["'}]|\[\s*[{[\]])/.test(opening);
}

function findArrays(outline: unknown, path: readonly string[] = []): CandidateArray[] {
  if (Array.isArray(outline)) return [{ array: Number(outline[0]), path }];
  if (!isObject(outline) || path.length === MAX_WRAPPER_DEPTH) return [];
  return Object.entries(outline).flatMap(([key, value]) => findArrays(value, [...path, key]));
}

const getLastKey = ({ path }: CandidateArray): string => snakeCase(path.at(-1) ?? '');
const hasRowsKey = (candidate: CandidateArray): boolean =>
  ROWS_KEY.test(getLastKey(candidate)) || LIST_KEY.test(getLastKey(candidate));
const quotePath = ({ path }: CandidateArray): string => quoteValue(path.join('.'));

function parseOutline({ outline }: JsonScanner): unknown {
  try {
    return JSON.parse(outline);
  } catch {
    throw new JsonScanError('The object around the rows is not valid JSON.');
  }
}

/**
 * Whether an object on one line only wraps the rows. It could also be one row of JSON Lines, such as an order with its
 * items.
 */
function isWrapper(outline: unknown, candidate: CandidateArray): boolean {
  const keys = Object.keys(isObject(outline) ? outline : {});
  const otherKeys = keys.filter((key) => key !== candidate.path[0]).map(snakeCase);
  if (ROWS_KEY.test(getLastKey(candidate))) return !otherKeys.includes('id');
  return otherKeys.every((key) => PAGING_KEY.test(key) || (hasRowsKey(candidate) && SUMMARY_KEY.test(key)));
}

/**
 * Chooses the layout of a document that is one object. `firstItems` maps each array that has items to the first
 * character of its first item.
 */
function chooseLayout(
  scanner: JsonScanner,
  firstItems: ReadonlyMap<number, string>,
  file: TextFile,
  { knownColumns }: LayoutHints,
  notes: Set<string>,
): JsonLayout {
  const location = { file: file.label };
  const isOneLine = scanner.firstLine === scanner.lastLine;
  const asOneRow: JsonLayout = { kind: isOneLine ? 'lines' : 'sequence' };
  const outline = parseOutline(scanner);
  const arrays = findArrays(outline).filter((candidate) =>
    firstItems.has(candidate.array) ? firstItems.get(candidate.array) === '{' : hasRowsKey(candidate),
  );
  if (arrays.length === 0 || arrays.some(({ path }) => knownColumns.includes(snakeCase(path[0] ?? '')))) {
    return asOneRow;
  }

  const [chosen, rival] = arrays.length === 1 ? arrays : arrays.filter(hasRowsKey);
  const listed = arrays.slice(0, MAX_LISTED_ARRAYS).map(quotePath).join(', ');
  if (chosen && !rival && (!isOneLine || isWrapper(outline, chosen))) {
    notes.add(
      prefixLocation(location, `The rows were read from the array ${quotePath(chosen)}, and the rest was left out.`),
    );
    return { kind: 'array', array: chosen.array };
  }
  const advice = 'For a row from each item of an array, load that array alone.';
  if (!isOneLine) {
    throw invalidFile(location, `The JSON has several arrays that could be the rows: ${listed}. ${advice}`);
  }
  notes.add(prefixLocation(location, `The one object was read as one row, with ${listed} as JSON text. ${advice}`));
  return asOneRow;
}

/**
 * Finds a file's layout. If it starts with an object, that object is scanned, which for JSON Lines is the first line.
 */
export async function findJsonLayout(file: TextFile, hints: LayoutHints, notes: Set<string>): Promise<JsonLayout> {
  const opening = file.opening.trimStart();
  if (opening.startsWith('[')) return { kind: 'array', array: 0 };
  // If another object starts the second line, this is JSON Lines, whose reader best describes any error in the first.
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
