import type { TypeName } from 'libpg-query';
import { getOwn } from '../base/json.ts';
import { type CastTarget, castConstant, toConstant } from './constants.ts';
import { refuseUnsupported } from './errors.ts';
import { truncateToGrain } from './functions.ts';
import type { StatementContext } from './relation.ts';
import { readBuiltInName, readInteger } from './syntax.ts';
import { getSqlType, isNumberType, isTimeType, type Term } from './terms.ts';

const TARGETS: Readonly<Record<string, CastTarget>> = {
  ...{ text: 'text', varchar: 'text', bool: 'boolean' },
  ...{ int2: 'bigint', int4: 'bigint', int8: 'bigint', numeric: 'numeric', float8: 'double precision' },
  ...{ date: 'date', timestamp: 'timestamp', timestamptz: 'timestamptz', interval: 'interval' },
};

/** How the parser marks the unit of `INTERVAL '3' DAY`. */
const INTERVAL_UNITS: Readonly<Record<number, string>> = {
  2: 'month',
  4: 'year',
  8: 'day',
  1024: 'hour',
  2048: 'minute',
  4096: 'second',
};

/** On a column, only a cast that changes no value, or the one from a time to its day. */
export function readCast(term: Term, { names, typmods, arrayBounds }: TypeName = {}, context: StatementContext): Term {
  const name = readBuiltInName(names);
  const to =
    (arrayBounds ? undefined : getOwn(TARGETS, name)) ??
    refuseUnsupported(`A cast to ${name}${arrayBounds ? '[]' : ''}`);
  if (typmods) {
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
  if (term.kind === 'axis' && isTimeType(from)) {
    if (to === 'date') return { ...truncateToGrain(term, 'day'), type: to };
    if (to === 'timestamp' || to === 'timestamptz') return { ...term, type: 'timestamp' };
  }
  if (term.kind === 'axis' && term.part && to === 'bigint') return { ...term, type: to };
  // A double cannot tell all of a dimension's ids apart. Metrics are given as doubles anyway.
  const isPlainDimension = term.kind === 'axis' && !term.part;
  if (isNumberType(from) && (to === 'numeric' || (to === 'double precision' && !isPlainDimension))) return term;
  return refuseUnsupported(`A cast of a column from ${from} to ${to}`);
}
