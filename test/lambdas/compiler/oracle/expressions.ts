// What a model may say about a row: each as SQL for the product, and as a function for the oracle.
import type { Row, TableName, Value } from './tables.ts';

/** One row of each joined cube. A cube with no match is absent. */
export type Joined = Partial<Record<TableName, Row>>;

export interface Expression {
  /** `$` stands for the prefix of the model's cubes. */
  readonly sql: string;
  /** The other cube that it reads, if any. */
  readonly reads?: TableName;
  readonly of: (own: Row | undefined, joined: Joined) => Value;
}

const times = (a?: number | null, b?: number | null) => (a == null || b == null ? null : a * b);

export const column = (name: keyof Row): Expression => ({ sql: `{CUBE}.${name}`, of: (own) => own?.[name] ?? null });

export const DIMENSIONS = {
  label: { type: 'string', ...column('label') },
  n: { type: 'number', ...column('n') },
  flag: { type: 'boolean', ...column('flag') },
  at: { type: 'time', ...column('at') },
  due: { type: 'time', ...column('due') },
  // Has a value even where a join found no row.
  size: {
    type: 'string',
    sql: "CASE WHEN {CUBE}.n > 1 THEN 'bay' ELSE 'ash' END",
    of: (own) => ((own?.n ?? 0) > 1 ? 'bay' : 'ash'),
  },
} satisfies Record<string, Expression & { type: string }>;

export type DimensionName = keyof typeof DIMENSIONS;

export function numbers(parent: TableName | undefined): Expression[] {
  const own: Expression[] = [
    column('n'),
    column('amount'),
    { sql: '{n} * amount', of: (row) => times(row?.n, row?.amount) },
    { sql: 'n / 2', of: (row) => times(row?.n, 0.5) },
    { sql: 'COALESCE(n, 7)', of: (row) => row?.n ?? 7 },
  ];
  if (!parent) return own;
  const sql = `{CUBE}.amount * {$${parent}.n}`;
  return [...own, { sql, reads: parent, of: (row, joined) => times(row?.amount, joined[parent]?.n) }];
}

/** Each function says whether the SQL is true, as against false or NULL. */
export function conditions(parent?: TableName): Expression[] {
  const own: Expression[] = [
    { sql: '{CUBE}.flag', of: (row) => row?.flag === true },
    { sql: 'NOT {CUBE}.flag', of: (row) => row?.flag === false },
    { sql: "{CUBE}.label <> 'ash'", of: (row) => (row?.label ?? 'ash') !== 'ash' },
    { sql: '{CUBE}.n > 2 OR {CUBE}.label IS NULL', of: (row) => (row?.n ?? 0) > 2 || row?.label == null },
  ];
  if (!parent) return own;
  return [...own, { sql: `{$${parent}.n} >= 1`, reads: parent, of: (_, joined) => (joined[parent]?.n ?? 0) >= 1 }];
}

export interface Arithmetic {
  /** Over the measures `A` and `B`. */
  readonly sql: string;
  readonly of: (a: number | null, b: number | null) => number | null;
}

const strict = (sql: string, of: (a: number, b: number) => number | null): Arithmetic => ({
  sql,
  of: (a, b) => (a === null || b === null ? null : of(a, b)),
});

export const ARITHMETIC: Arithmetic[] = [
  strict('{A} + {B}', (a, b) => a + b),
  strict('{A} - {B}', (a, b) => a - b),
  strict('{A} * {B}', (a, b) => a * b),
  strict('{A} / {B}', (a, b) => (b === 0 ? null : a / b)),
  { sql: 'coalesce({A}, 0) - coalesce({B}, 1)', of: (a, b) => (a ?? 0) - (b ?? 1) },
];
