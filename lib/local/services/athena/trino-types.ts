// Trino's rules for which types go together. DuckDB converts far more freely, and would pass SQL that Athena refuses.

/**
 * A type without its size, except for a timestamp that is finer than Athena's tables hold. Undefined stands for NULL,
 * or a type that is not inferred.
 */
export type TrinoType = (typeof TYPES)[number] | undefined;

/** Within a family, each type converts implicitly to those after it. */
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

/** Parses a type's name, as either Trino or DuckDB spells it. */
export function parseTrinoType(name: string): TrinoType {
  const compact = name.toLowerCase().replaceAll(' ', '');
  return SPELLINGS.find(([spelling]) => spelling.test(compact))?.[1];
}

export function throwTypeMismatch(message: string): never {
  throw new Error(`TYPE_MISMATCH: ${message}`);
}

/** Returns the type to which all of `types` convert. If there is none, the error names the operation `what`. */
export function findCommonType(types: readonly TrinoType[], what: string): TrinoType {
  const present = TYPES.filter((type) => types.includes(type));
  if (new Set(present.map(getTypeFamily)).size > 1) {
    throwTypeMismatch(`Cannot apply ${what} to ${present.join(' and ')}`);
  }
  return present.at(-1);
}

export function assertFamily(family: TypeFamily, types: readonly TrinoType[], what: string): void {
  const mismatched = types.find((type) => type && getTypeFamily(type) !== family);
  if (mismatched) throwTypeMismatch(`Cannot apply ${what} to ${mismatched}`);
}
