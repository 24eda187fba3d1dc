import { assertFamily, findCommonType, type TrinoType, type TypeFamily, throwTypeMismatch } from './trino-types.ts';

/**
 * A return type of `same` means the type of the first argument, and `last` the type of the last. A parameter of `whole`
 * takes only an integer.
 */
type Signature = readonly [
  names: string,
  parameters: readonly (TypeFamily | 'whole' | 'any')[],
  returns: TrinoType | 'same' | 'last',
];

/** Each entry lists functions that share a signature. The last parameter's type applies to all further arguments. */
const SIGNATURES: readonly Signature[] = [
  ['count approx_distinct row_number rank dense_rank ntile cardinality', ['any'], 'bigint'],
  ['min max arbitrary any_value first_value last_value nth_value lag lead min_by max_by try', ['any'], 'same'],
  ['sum abs ceil ceiling floor truncate sign', ['number'], 'same'],
  ['round', ['number', 'whole'], 'same'],
  ['sqrt ln log10 log2 exp pow power stddev variance', ['number'], 'double'],
  ['count_if', ['truth'], 'bigint'],
  ['bool_and bool_or every', ['truth'], 'boolean'],
  ['lower upper trim ltrim rtrim replace regexp_replace', ['text'], 'varchar'],
  ['substr substring', ['text', 'whole'], 'varchar'],
  ['lpad rpad', ['text', 'whole', 'text'], 'varchar'],
  ['split_part regexp_extract', ['text', 'text', 'whole'], 'varchar'],
  ['length strpos', ['text'], 'bigint'],
  ['starts_with regexp_like', ['text'], 'boolean'],
  ['concat concat_ws reverse', ['text'], 'same'],
  ['chr', ['whole'], 'varchar'],
  ['to_utf8', ['text'], undefined],
  ['year quarter month week day hour minute second day_of_week dow day_of_year doy', ['time'], 'bigint'],
  ['timezone_hour timezone_minute', ['time'], 'bigint'],
  ['date_trunc', ['text', 'time'], 'last'],
  ['date_add', ['text', 'whole', 'time'], 'last'],
  ['date_diff', ['text', 'time'], 'bigint'],
  ['date_format', ['time', 'text'], 'varchar'],
  ['to_unixtime', ['time'], 'double'],
  ['from_unixtime', ['number', 'text'], 'timestamp with time zone'],
  ['at_timezone with_timezone', ['time', 'text'], 'timestamp with time zone'],
  ['now', [], 'timestamp with time zone'],
  ['date', ['any'], 'date'],
];

const SIGNATURES_BY_NAME = new Map(
  SIGNATURES.flatMap((signature) => signature[0].split(' ').map((name) => [name, signature])),
);

/**
 * Returns the type of a call, or throws if Trino has no such signature. `unit` is the first argument, if that is a
 * string literal.
 */
export function inferCallType(name: string, args: readonly TrinoType[], unit?: string): TrinoType {
  const [first, ...rest] = args;
  if (name === 'coalesce' || name === 'greatest' || name === 'least') return findCommonType(args, name);
  if (name === 'nullif') return findCommonType(args, name) && first;
  if (name === 'if') {
    assertFamily('truth', [first], name);
    return findCommonType(rest, name);
  }
  if (name === 'avg') {
    assertFamily('number', args, name);
    return first === 'bigint' ? 'double' : first;
  }
  if (name.startsWith('date_') && args.at(-1) === 'date' && /^(hour|minute|(milli)?second)$/i.test(unit ?? '')) {
    throw new Error(`INVALID_FUNCTION_ARGUMENT: '${unit}' is not a valid DATE field`);
  }
  if (name === 'with_timezone' && first === 'timestamp with time zone') {
    throwTypeMismatch(`Cannot apply ${name} to ${first}`);
  }
  const [, parameters, returns] = SIGNATURES_BY_NAME.get(name) ?? [];
  for (const [index, type] of args.entries()) {
    const expected = parameters?.[index] ?? parameters?.at(-1) ?? 'any';
    if (expected === 'whole' && type && type !== 'bigint') throwTypeMismatch(`Cannot apply ${name} to ${type}`);
    if (expected !== 'whole' && expected !== 'any') assertFamily(expected, [type], name);
  }
  if (returns === 'same') return first;
  return returns === 'last' ? args.at(-1) : returns;
}
