import type { TypeName } from 'libpg-query';
import { getOwn } from '../base/json.ts';
import { type CastTarget, castConstant, toConstant } from './constants.ts';
import { refuseUnsupported } from './errors.ts';
import { truncateToGrain } from './functions.ts';
import type { StatementContext } from './relation.ts';
import { INTERVAL_UNITS, readBuiltInName, readInteger } from './syntax-tree.ts';
import { getSqlType, isNumberType, isTimeType, type Term } from './terms.ts';

/** The types that a cast may name, by the names that the parser gives them. */
const CAST_TARGETS: Readonly<Record<string, CastTarget>> = {
  text: 'text',
  varchar: 'text',
  bool: 'boolean',
  int2: 'bigint',
  int4: 'bigint',
  int8: 'bigint',
  numeric: 'numeric',
  float8: 'double precision',
  date: 'date',
  timestamp: 'timestamp',
  timestamptz: 'timestamptz',
  interval: 'interval',
};

/** Applies a cast. A column may be cast only if no value changes, or from a time to its date. */
export function readCast(term: Term, { names, typmods, arrayBounds }: TypeName = {}, context: StatementContext): Term {
  const name = readBuiltInName(names);
  if (arrayBounds) refuseUnsupported(`A cast to ${name}[]`);
  const to = getOwn(CAST_TARGETS, name) ?? refuseUnsupported(`A cast to ${name}`);
  if (typmods) {
    // The only type modifier that is accepted is the unit of `INTERVAL '3' DAY`.
    const unit = to === 'interval' && typmods.length === 1 && INTERVAL_UNITS[readInteger(typmods[0]) ?? 0];
    if (!unit || term.kind !== 'constant' || typeof term.value !== 'string') {
      refuseUnsupported(`A cast to ${name} with a length or precision`);
    }
    return castConstant(toConstant(`${term.value} ${unit}`), to, context.zone);
  }
  context.parameters.expectType(term, to);
  if (term.kind === 'constant') return castConstant(term, to, context.zone);

  const from = getSqlType(term);
  if (from === to) return term;
  if (term.kind === 'grouping' && isTimeType(from)) {
    if (to === 'date') return { ...truncateToGrain(term, 'day'), type: to };
    if (to === 'timestamp' || to === 'timestamptz') return { ...term, type: 'timestamp' };
  }
  if (term.kind === 'grouping' && term.part && to === 'bigint') return { ...term, type: to };
  // A double cannot hold every large id of a dimension exactly. Metrics are returned as doubles anyway.
  const isPlainDimension = term.kind === 'grouping' && !term.part;
  if (isNumberType(from) && (to === 'numeric' || (to === 'double precision' && !isPlainDimension))) return term;
  return refuseUnsupported(`A cast of a column from ${from} to ${to}`);
}
