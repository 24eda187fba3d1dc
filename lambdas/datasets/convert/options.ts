import * as z from 'zod';
import { parseColumnType, STORED_TYPES, type StoredColumnType } from '../column-types.ts';
import { snakeCase } from './column-names.ts';

export type DecimalMark = 'point' | 'comma';
export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export const DELIMITERS = { comma: ',', semicolon: ';', tab: '\t', pipe: '|' } as const;

/** Options for what a file does not say about itself. Each is a query parameter, and a flag of `sluicegate load`. */
export interface ReadOptions {
  /** The name of a workbook's sheet. */
  readonly sheet?: string | undefined;
  readonly encoding?: string | undefined;
  readonly delimiter?: keyof typeof DELIMITERS | undefined;
  /** The header's line, counted from 1 as in an editor. 0 means that there is no header. */
  readonly header_row?: number | undefined;
  /** The headings of a file that has no header. */
  readonly columns?: readonly string[] | undefined;
  readonly totals_row?: 'skip' | 'keep' | undefined;
  readonly decimal?: DecimalMark | undefined;
  readonly date_order?: DateOrder | undefined;
  /** Types that override inference, by column name. A decimal without a precision is sized to fit its values. */
  readonly types?: ReadonlyMap<string, StoredColumnType> | undefined;
}

function isEncoding(label: string): boolean {
  try {
    return Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}

const typesSchema = z.union([z.string(), z.array(z.string())]).transform((input, context) => {
  const forcedTypes = new Map<string, StoredColumnType>();
  const lists = Array.isArray(input) ? input : [input];
  // The comma in `decimal(18,2)` does not separate entries.
  const entries = lists.flatMap((list) => list.split(/,(?![\d ]*\))/));
  for (const entry of entries) {
    const [, name = '', typeName = ''] = /^(.+):(.+)$/.exec(entry) ?? [];
    const type = parseColumnType(typeName);
    if (type) forcedTypes.set(snakeCase(name), type);
    else context.addIssue(`Expected COLUMN:TYPE, with a type from ${STORED_TYPES.join(', ')} or like decimal(18,4)`);
  }
  return forcedTypes;
});

const columnsSchema = z
  .string()
  .transform((list) => list.split(',').map((heading) => heading.trim()))
  .refine((headings) => headings.every(Boolean), 'Expected names with commas between them, such as id,amount');

/** Parses each option from text. */
export const READ_OPTIONS: { readonly [Name in keyof ReadOptions]-?: z.ZodType<ReadOptions[Name]> } = {
  sheet: z.string().min(1).optional(),
  encoding: z.string().refine(isEncoding, 'Expected an encoding such as utf-8, windows-1251 or shift_jis').optional(),
  delimiter: z.enum(['comma', 'semicolon', 'tab', 'pipe']).optional(),
  header_row: z.coerce.number().int().min(0).optional(),
  columns: columnsSchema.optional(),
  totals_row: z.enum(['skip', 'keep']).optional(),
  decimal: z.enum(['point', 'comma']).optional(),
  date_order: z.enum(['dmy', 'mdy', 'ymd']).optional(),
  types: typesSchema.optional(),
};
