// The functions that are not aggregates.
import type { FuncCall, Node } from 'libpg-query';
import { Temporal } from 'temporal-polyfill';
import { getOwn } from '../base/json.ts';
import { GRAINS, type Grain } from '../compiler/sql/tree.ts';
import { startOfBucket } from '../compiler/time/calendar.ts';
import { type Constant, castConstant, textConstant, timeConstant } from './constants.ts';
import { refuseUnsupported, rejectInvalid } from './errors.ts';
import type { StatementContext } from './relation.ts';
import { type GroupingTerm, getSqlType, isTimeType, nestsIn, type Term } from './terms.ts';

export function getCurrentTime({ now, zone }: StatementContext, type: 'date' | 'timestamp'): Constant {
  return timeConstant(Temporal.Instant.fromEpochMilliseconds(now).toZonedDateTimeISO(zone), type);
}

export function truncateToGrain({ axis }: GroupingTerm, grain: Grain): GroupingTerm {
  if (nestsIn(axis.grain, grain)) return { kind: 'axis', axis: { ...axis, grain }, type: 'timestamp' };
  if (nestsIn(grain, axis.grain)) return { kind: 'axis', axis, type: 'timestamp' };
  return refuseUnsupported(`The ${grain} of a ${axis.grain}'s first day`);
}

/** `standIn` serves for a parameter while the statement is only described. */
function readTextArgument(term: Term, standIn: string, { parameters }: StatementContext): string {
  if (parameters.expectType(term, 'text')) return standIn;
  const isText = term.kind === 'constant' && typeof term.value === 'string';
  return isText ? String(term.value) : refuseUnsupported('A unit or format that is not a constant');
}

function requireTimeGrouping(term: Term, name: string): GroupingTerm {
  if (term.kind === 'axis' && isTimeType(term.type)) return term;
  if (term.kind === 'constant') refuseUnsupported(`${name} of this constant`);
  return rejectInvalid('type', `${name} takes a time, and this is ${getSqlType(term)}.`);
}

function dateTrunc(context: StatementContext, unit: Term, time: Term): Term {
  const word = readTextArgument(unit, 'day', context).toLowerCase();
  const advice = `The grains are ${GRAINS.join(', ')}.`;
  const grain = GRAINS.find((each) => each === word) ?? refuseUnsupported(`date_trunc by ${word.slice(0, 30)}`, advice);
  if (time.kind !== 'constant') return truncateToGrain(requireTimeGrouping(time, 'date_trunc'), grain);
  context.parameters.expectType(time, 'timestamp');
  const cast = castConstant(time, 'timestamp', context.zone);
  return cast.type === 'timestamp' && cast.value ? timeConstant(startOfBucket(grain, cast.value), 'timestamp') : cast;
}

const DATE_PARTS = ['year', 'quarter', 'month', 'day'] as const;

function extract(context: StatementContext, unit: Term, time: Term): Term {
  const word = readTextArgument(unit, 'year', context).toLowerCase();
  const part =
    DATE_PARTS.find((each) => each === word) ?? refuseUnsupported(`EXTRACT of ${word.slice(0, 30)}`, 'Use date_trunc.');
  const { axis } = truncateToGrain(requireTimeGrouping(time, 'EXTRACT'), part);
  return axis.grain === part
    ? { kind: 'axis', axis, type: 'numeric', part }
    : refuseUnsupported(`The ${part} of a ${axis.grain}`);
}

/** Only ISO's formats, in which the text reads as it would without one. */
function makeTimeParser(type: 'date' | 'timestamp') {
  return (context: StatementContext, text: Term, format: Term): Term => {
    const pattern = readTextArgument(format, 'YYYY-MM-DD', context);
    if (!/^YYYY-MM-DD( HH24:MI:SS(\.(US|MS))?)?$/i.test(pattern))
      refuseUnsupported(`The format ${pattern.slice(0, 50)}`);
    if (text.kind !== 'constant') refuseUnsupported(`to_${type} of a column`);
    return castConstant(text, pattern.includes(' ') ? type : 'date', context.zone);
  };
}

function lower(_: StatementContext, term: Term): Term {
  if (term.kind === 'constant' && term.value === null) return term;
  if (getSqlType(term) !== 'text') rejectInvalid('type', `lower takes text, and this is ${getSqlType(term)}.`);
  if (term.kind === 'constant' && typeof term.value === 'string') return textConstant(term.value.toLowerCase());
  return term.kind === 'axis' ? { kind: 'lowered', of: term } : term;
}

const roundDatePart = (_: StatementContext, term: Term): Term =>
  term.kind === 'axis' && term.part ? term : refuseUnsupported('Rounding of anything but an EXTRACT');

/** Each takes as many arguments as it declares after the context. */
const FUNCTIONS: Readonly<Record<string, (context: StatementContext, ...args: Term[]) => Term>> = {
  date_trunc: dateTrunc,
  date: (context, time) =>
    time.kind === 'constant'
      ? castConstant(time, 'date', context.zone)
      : { ...truncateToGrain(requireTimeGrouping(time, 'date'), 'day'), type: 'date' },
  extract,
  date_part: extract,
  trunc: roundDatePart,
  floor: roundDatePart,
  now: (context) => getCurrentTime(context, 'timestamp'),
  to_date: makeTimeParser('date'),
  to_timestamp: makeTimeParser('timestamp'),
  lower,
};

export function readCall(name: string, call: FuncCall, read: (node: Node) => Term, context: StatementContext): Term {
  const { args = [], agg_distinct, agg_star } = call;
  const apply =
    getOwn(FUNCTIONS, name) ?? refuseUnsupported(name === 'timezone' ? 'AT TIME ZONE' : `The function ${name}`);
  if (agg_distinct || agg_star) rejectInvalid('syntax', `${name} is not an aggregate.`);
  if (args.length !== apply.length - 1) refuseUnsupported(`${name} with ${args.length} arguments`);
  return apply(context, ...args.map(read));
}
