// Describes the tables that a caller can see, for GET /v1/sql/tables.

import * as z from 'zod';
import type { VisibleModel } from '../compiler/model/visible-model.ts';
import { SQL_TYPES, type SqlType } from '../compiler/query/selection.ts';
import { describeAggregateSyntax } from './aggregates.ts';
import { listVisibleTables } from './tables.ts';
import { getSqlType, type SqlColumn } from './terms.ts';

interface NamedEntry {
  readonly name: string;
  readonly description: string | null;
}

interface ColumnEntry extends NamedEntry {
  readonly type: SqlType;
  /** How to select the column if it is a measure, such as `MEASURE(total)`. It is null for a dimension. */
  readonly aggregate: string | null;
}

export interface TableEntry extends NamedEntry {
  readonly columns: readonly ColumnEntry[];
}

export interface TableList {
  readonly tables: readonly TableEntry[];
  /** The time zone in which the tables' timestamps are given. */
  readonly timezone: string;
}

const namedEntryShape = { name: z.string(), description: z.string().nullable() };
const columnSchema = z.object({ ...namedEntryShape, type: z.enum(SQL_TYPES), aggregate: z.string().nullable() });

export const tableListSchema: z.ZodType<TableList> = z.object({
  tables: z.array(z.object({ ...namedEntryShape, columns: z.array(columnSchema) })),
  timezone: z.string(),
});

function describeColumn({ name, term }: SqlColumn): ColumnEntry {
  const type = getSqlType(term);
  if (term.kind === 'measure') {
    return { name, type, description: term.field.description, aggregate: describeAggregateSyntax(term.field) };
  }
  const field = term.kind === 'grouping' ? term.grouping.dimension : undefined;
  return { name, type, description: field ? field.description : "The day of each metric's own time.", aggregate: null };
}

export function describeTables(viewer: VisibleModel): TableEntry[] {
  return listVisibleTables(viewer).map(({ name, description, columns }) => ({
    name,
    description,
    columns: columns.map(describeColumn),
  }));
}
