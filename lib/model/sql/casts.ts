import type { TypeCast } from 'libpg-query';
import { call, cast, literal } from '../../../lambdas/compiler/sql/build.ts';
import { ANY_DECIMAL } from '../../../lambdas/compiler/sql/convert.ts';
import type { CastType, Expr } from '../../../lambdas/compiler/sql/tree.ts';
import { readInteger, readLowerCaseBuiltInName } from '../../../lambdas/sql-api/syntax-tree.ts';
import type { ExpressionReader } from './reader.ts';
import { ModelSqlError, refuse } from './sql-error.ts';

/** PostgreSQL's names for each type, and the common names in other warehouses. */
const SPELLINGS = {
  text: 'text varchar bpchar string nvarchar uuid',
  integer: 'int2 int4 int8 int64 tinyint',
  double: 'float4 float8 float64 double',
  boolean: 'bool',
  date: 'date',
  timestamp: 'timestamp timestamptz datetime timestamp_ntz',
} as const;

const TYPES = new Map(
  (['text', 'integer', 'double', 'boolean', 'date', 'timestamp'] as const).flatMap((type) =>
    SPELLINGS[type].split(' ').map((name): [string, CastType] => [name, { type }]),
  ),
);

function toDecimalType([precision, scale = 0]: readonly (number | undefined)[]): CastType {
  if (precision === undefined) return ANY_DECIMAL;
  if (precision < 1 || precision > 38 || scale < 0 || scale > precision) {
    refuse(`numeric(${precision}, ${scale})`, 'A decimal has 1 to 38 digits, and no more of them after the point.');
  }
  return { type: 'decimal', precision, scale };
}

/** Engines accept different spellings of a time, so a constant must be in ISO 8601. */
function parseTimeLiteral(type: 'date' | 'timestamp', text: string): Expr {
  const [, day = '', minutes = '00:00', seconds = ':00', offset] =
    /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d)(:\d\d(?:\.\d+)?)?)? ?(Z|UTC|[+-]\d\d(?::\d\d)?)?$/.exec(text.trim()) ?? [];
  const parsed = new Date(`${day}T${minutes}${seconds}Z`);
  if (Number.isNaN(parsed.getTime()) || !parsed.toISOString().startsWith(day)) {
    throw new ModelSqlError(
      `'${text}' is not a ${type}. Write it as '2024-01-31${type === 'date' ? '' : ' 23:59:00'}'.`,
    );
  }
  if (type === 'date') return literal(type, day);
  const clock = `${day} ${minutes}${seconds}`;
  return offset
    ? cast(literal('text', `${clock} ${offset.replace(/^[+-]\d\d$/, '$&:00').replace('Z', 'UTC')}`), { type })
    : literal(type, clock);
}

export function readCast({ arg, typeName = {}, location = -1 }: TypeCast, reader: ExpressionReader): Expr {
  const name = readLowerCaseBuiltInName(typeName.names);
  const sizes = (typeName.typmods ?? []).map(readInteger);
  if (typeName.arrayBounds) refuse('An array');
  if (name === 'interval') refuse('An INTERVAL that is not added to a time or taken from one');
  const to =
    name === 'numeric' || name === 'number' ? toDecimalType(sizes) : (TYPES.get(name) ?? refuse(`The type ${name}`));
  const operand = reader.expr(arg);
  if (reader.lenientCasts.has(location)) return { kind: 'cast', operand, to, lenient: true };
  if ((to.type === 'date' || to.type === 'timestamp') && operand.kind === 'literal' && operand.type === 'text') {
    return parseTimeLiteral(to.type, operand.value);
  }
  const [length] = sizes;
  const converted = cast(operand, to);
  return to.type === 'text' && length
    ? call('substr', converted, literal('integer', 1), literal('integer', length))
    : converted;
}
