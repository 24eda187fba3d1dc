// Trino's rules for which types go together. DuckDB converts far more freely, and would pass SQL that Athena refuses.

/** Sizes are left out, but for a timestamp finer than Athena's tables hold. Undefined is NULL, or not worked out. */
export type TrinoType = (typeof TYPES)[number] | undefined;

/** Within a family, each converts to those after it. */
const TYPES = [
  'varchar',
  'uuid',
  'boolean',
  'bigint',
  'decimal',
  'double',
  'date',
  'timestamp',
  'timestamp(6)',
  'timestamp with time zone',
] as const;

export type TypeFamily = 'text' | 'uuid' | 'truth' | 'number' | 'time';

export function getTypeFamily(type: NonNullable<TrinoType>): TypeFamily {
  if (type === 'varchar') return 'text';
  if (type === 'uuid') return 'uuid';
  if (type === 'boolean') return 'truth';
  return type === 'date' || type.startsWith('timestamp') ? 'time' : 'number';
}

const SPELLINGS: readonly [RegExp, TrinoType][] = [
  [/^varchar(\(\d+\))?$/, 'varchar'],
  [/^uuid$/, 'uuid'],
  [/^boolean$/, 'boolean'],
  [/^(tinyint|smallint|int|integer|bigint)$/, 'bigint'],
  [/^decimal(\([\d,]+\))?$/, 'decimal'],
  [/^(real|float|double|doubleprecision)$/, 'double'],
  [/^date$/, 'date'],
  [/^timestamp(\([0-3]\))?$/, 'timestamp'],
  [/^timestamp\(\d\)$/, 'timestamp(6)'],
  [/^timestamp(\(\d\))?withtimezone$/, 'timestamp with time zone'],
];

/** From a type as Trino or DuckDB spells it. */
export function parseTrinoType(name: string): TrinoType {
  const compact = name.toLowerCase().replaceAll(' ', '');
  return SPELLINGS.find(([spelling]) => spelling.test(compact))?.[1];
}

export function throwTypeMismatch(message: string): never {
  throw new Error(`TYPE_MISMATCH: ${message}`);
}

/** The type that all convert to. `what` names the place, for the error where there is none. */
export function findCommonType(types: readonly TrinoType[], what: string): TrinoType {
  const known = TYPES.filter((type) => types.includes(type));
  if (new Set(known.map(getTypeFamily)).size > 1) throwTypeMismatch(`Cannot apply ${what} to ${known.join(' and ')}`);
  return known.at(-1);
}

export function assertFamily(family: TypeFamily, types: readonly TrinoType[], what: string): void {
  const wrong = types.find((type) => type && getTypeFamily(type) !== family);
  if (wrong) throwTypeMismatch(`Cannot apply ${what} to ${wrong}`);
}
