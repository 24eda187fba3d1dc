import * as z from 'zod';
import { parseColumnType, STORED_TYPES, type StoredColumnType } from '../column-types.ts';
import { snakeCase } from './column-names.ts';

export type DecimalMark = 'point' | 'comma';
export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export const DELIMITERS = { comma: ',', semicolon: ';', tab: '\t', pipe: '|' } as const;

/** What a file does not say about itself. Each is a query parameter, and a flag of `load`. */
export interface ReadOptions {
  /** The name of a workbook's sheet. */
  readonly sheet?: string | undefined;
  readonly encoding?: string | undefined;
  readonly delimiter?: keyof typeof DELIMITERS | undefined;
  /** Counted from 1, as an editor numbers lines. 0 says that there is no header. */
  readonly header_row?: number | undefined;
  /** The headings of a file that has no header. */
  readonly columns?: readonly string[] | undefined;
  readonly totals_row?: 'skip' | 'keep' | undefined;
  readonly decimal?: DecimalMark | undefined;
  readonly date_order?: DateOrder | undefined;
  /** By column name. A decimal without a precision is sized to its values. */
  readonly types?: ReadonlyMap<string, StoredColumnType> | undefined;
}

function isEncoding(label: string): boolean {
  try {
    return Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}

const types = z.union([z.string(), z.array(z.string())]).transform((given, context) => {
  const forced = new Map<string, StoredColumnType>();
  for (const entry of [given].flat().flatMap((list) => list.split(/,(?![\d ]*\))/))) {
    const [, name = '', word = ''] = /^(.+):(.+)$/.exec(entry) ?? [];
    const type = parseColumnType(word);
    if (type) forced.set(snakeCase(name), type);
    else context.addIssue(`Expected COLUMN:TYPE, with a type from ${STORED_TYPES.join(', ')} or like decimal(18,4)`);
  }
  return forced;
});

const columns = z
  .string()
  .transform((list) => list.split(',').map((heading) => heading.trim()))
  .refine((headings) => headings.every(Boolean), 'Expected names with commas between them, such as id,amount');

/** Parses each option from text. */
export const READ_OPTIONS: { readonly [Name in keyof ReadOptions]-?: z.ZodType<ReadOptions[Name]> } = {
  sheet: z.string().min(1).optional(),
  encoding: z.string().refine(isEncoding, 'Expected an encoding such as utf-8, windows-1251 or shift_jis').optional(),
  delimiter: z.enum(['comma', 'semicolon', 'tab', 'pipe']).optional(),
  header_row: z.coerce.number().int().min(0).optional(),
  columns: columns.optional(),
  totals_row: z.enum(['skip', 'keep']).optional(),
  decimal: z.enum(['point', 'comma']).optional(),
  date_order: z.enum(['dmy', 'mdy', 'ymd']).optional(),
  types: types.optional(),
};
