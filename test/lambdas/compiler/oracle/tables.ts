// Random tables. All have the same columns, so that any model can be laid over them.
import fc from 'fast-check';
import { DAY, dayText, HOUR } from './calendar.ts';

export const TABLES = ['sales', 'visits', 'lines', 'customers', 'products', 'regions', 'countries', 'days'] as const;
export type TableName = (typeof TABLES)[number];

/** In the others, `at` is a date. `due` is a date everywhere. */
export const HAS_TIMESTAMPS: readonly TableName[] = ['sales', 'lines', 'products'];

export type Value = string | number | boolean | null;
export type Tables = Record<TableName, readonly Row[]>;

export interface Row {
  readonly id: number | null;
  readonly sales_id: number | null;
  readonly customers_id: number | null;
  readonly products_id: number | null;
  readonly regions_id: number | null;
  readonly countries_id: number | null;
  readonly label: string | null;
  readonly n: number | null;
  readonly amount: number | null;
  readonly flag: boolean | null;
  /** An instant, or for a date its midnight in UTC. */
  readonly at: number | null;
  readonly due: number | null;
}

export const LABELS = ['ash', 'Ash', 'bay', "o'ak", 'a_h', '5%\\y'];

/** Ends of weeks, months and years, a leap day, and days on which one of the zones changes its clocks. */
const EDGES = [
  ...['2024-01-01', '2024-02-29', '2024-03-10', '2024-03-31', '2024-04-01'],
  ...['2024-04-07', '2024-09-08', '2024-10-06', '2024-10-27', '2024-11-03'],
].map(Date.parse);

export const ZONES = [
  ...['UTC', 'Europe/Amsterdam', 'America/St_Johns', 'America/Santiago'],
  ...['Asia/Kathmandu', 'Australia/Adelaide', 'Pacific/Auckland'],
];

const near = (step: number, steps: number) =>
  fc
    .tuple(fc.constantFrom(...EDGES), fc.integer({ min: -steps, max: steps }))
    .map(([edge, count]) => edge + count * step);

export const anyDay = fc.oneof(near(DAY, 1), near(DAY, 20));
export const anyInstant = fc.oneof(near(HOUR / 4, 16), near(HOUR / 2, 30), near(HOUR, 400));

/** The table `days` is a calendar of all the days that `anyDay` gives, but for every eleventh. */
const CALENDAR = Array.from({ length: 350 }, (_, at) => Date.parse('2023-12-12') + at * DAY).filter((_, at) => at % 11);

const SIZES: Record<TableName, number> = {
  sales: 24,
  visits: 20,
  lines: 36,
  customers: 9,
  products: 7,
  regions: 5,
  countries: 4,
  days: CALENDAR.length,
};

/** Some point past the last row. */
const reference = (table: TableName) => fc.integer({ min: 1, max: SIZES[table] + 1 });

export function anyRows(table: TableName): fc.Arbitrary<Row[]> {
  const columns = {
    sales_id: reference('sales'),
    customers_id: reference('customers'),
    products_id: reference('products'),
    regions_id: reference('regions'),
    countries_id: reference('countries'),
    label: fc.constantFrom(...LABELS),
    n: fc.integer({ min: -1, max: 4 }),
    // Quarters add up exactly in floating point.
    amount: fc.integer({ min: -40, max: 400 }).map((quarters) => quarters / 4),
    flag: fc.boolean(),
    at: HAS_TIMESTAMPS.includes(table) ? anyInstant : anyDay,
    due: anyDay,
  };
  const holes = fc.subarray(Object.keys(columns), { maxLength: 2 });
  const row = fc.tuple(fc.record(columns), holes);
  const length = { minLength: SIZES[table] - 1, maxLength: SIZES[table] };
  // The first row is whole, since a load finds a column's type from its values.
  return fc.noBias(fc.array(row, length)).map((rows) =>
    rows.map(([values, empty], at) => ({
      id: at + 1,
      ...values,
      ...Object.fromEntries(at === 0 ? [] : empty.map((column) => [column, null])),
      ...(table === 'days' && { at: CALENDAR[at] }),
    })),
  );
}

export const anyTables: fc.Arbitrary<Tables> = fc.record({
  sales: anyRows('sales'),
  visits: anyRows('visits'),
  lines: anyRows('lines'),
  customers: anyRows('customers'),
  products: anyRows('products'),
  regions: anyRows('regions'),
  countries: anyRows('countries'),
  days: anyRows('days'),
});

/** The same tables as a careless export has them: some rows take the key of the one before, and some have none. */
export function withRepeatedKeys(tables: Tables): Tables {
  const spoil = (rows: readonly Row[]) =>
    rows.map((row, at) => {
      if (at % 4 === 2) return { ...row, id: at };
      return at % 7 === 6 ? { ...row, id: null } : row;
    });
  return { ...tables, ...Object.fromEntries(TABLES.map((table) => [table, spoil(tables[table])])) };
}

export function csvOf(table: TableName, rows: readonly Row[]): string {
  const time = (at: number) =>
    HAS_TIMESTAMPS.includes(table) ? new Date(at).toISOString().slice(0, 19).replace('T', ' ') : dayText(at);
  const written = rows.map((row) => ({
    ...row,
    amount: row.amount?.toFixed(2),
    at: row.at === null ? null : time(row.at),
    due: row.due === null ? null : dayText(row.due),
  }));
  return [Object.keys(written[0] ?? {}), ...written.map(Object.values)].map((cells) => cells.join(',')).join('\n');
}
