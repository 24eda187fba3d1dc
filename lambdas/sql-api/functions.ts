// Reads calls of scalar functions, such as date_trunc, EXTRACT and lower.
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

/** Applies date_trunc to a time column. If the column is truncated already, the coarser grain wins. */
export function truncateToGrain({ grouping }: GroupingTerm, grain: Grain): GroupingTerm {
  if (nestsIn(grouping.grain, grain)) return { kind: 'grouping', grouping: { ...grouping, grain }, type: 'timestamp' };
  if (nestsIn(grain, grouping.grain)) return { kind: 'grouping', grouping, type: 'timestamp' };
  return refuseUnsupported(`The ${grain} of a ${grouping.grain}'s first day`);
}

/** Reads a unit or a format. `placeholder` is returned for a parameter when the statement is only being described. */
function readTextArgument(term: Term, placeholder: string, { parameters }: StatementContext): string {
  if (parameters.expectType(term, 'text')) return placeholder;
  const isText = term.kind === 'constant' && typeof term.value === 'string';
  return isText ? String(term.value) : refuseUnsupported('A unit or format that is not a constant');
}

function requireTimeGrouping(term: Term, name: string): GroupingTerm {
  if (term.kind === 'grouping' && isTimeType(term.type)) return term;
  if (term.kind === 'constant') refuseUnsupported(`${name} of this constant`);
  return rejectInvalid('type', `${name} takes a time, and this is ${getSqlType(term)}.`);
}

function dateTrunc(context: StatementContext, unit: Term, time: Term): Term {
  const unitName = readTextArgument(unit, 'day', context).toLowerCase();
  const advice = `The grains are ${GRAINS.join(', ')}.`;
  const grain =
    GRAINS.find((candidate) => candidate === unitName) ??
    refuseUnsupported(`date_trunc by ${unitName.slice(0, 30)}`, advice);
  if (time.kind !== 'constant') return truncateToGrain(requireTimeGrouping(time, 'date_trunc'), grain);
  context.parameters.expectType(time, 'timestamp');
  const cast = castConstant(time, 'timestamp', context.zone);
  return cast.type === 'timestamp' && cast.value ? timeConstant(startOfBucket(grain, cast.value), 'timestamp') : cast;
}

const DATE_PARTS = ['year', 'quarter', 'month', 'day'] as const;

function extract(context: StatementContext, unit: Term, time: Term): Term {
  const unitName = readTextArgument(unit, 'year', context).toLowerCase();
  const part =
    DATE_PARTS.find((candidate) => candidate === unitName) ??
    refuseUnsupported(`EXTRACT of ${unitName.slice(0, 30)}`, 'Use date_trunc.');
  const { grouping } = truncateToGrain(requireTimeGrouping(time, 'EXTRACT'), part);
  return grouping.grain === part
    ? { kind: 'grouping', grouping, type: 'numeric', part }
    : refuseUnsupported(`The ${part} of a ${grouping.grain}`);
}

/** Makes to_date or to_timestamp. Only ISO formats are accepted, for which a plain cast gives the same result. */
function makeTimeParser(type: 'date' | 'timestamp') {
  return (context: StatementContext, text: Term, format: Term): Term => {
    const pattern = readTextArgument(format, 'YYYY-MM-DD', context);
    if (!/^YYYY-MM-DD( HH24:MI:SS(\.(US|MS))?)?$/i.test(pattern)) {
      refuseUnsupported(`The format ${pattern.slice(0, 50)}`);
    }
    if (text.kind !== 'constant') refuseUnsupported(`to_${type} of a column`);
    return castConstant(text, pattern.includes(' ') ? type : 'date', context.zone);
  };
}

function lower(_: StatementContext, term: Term): Term {
  if (term.kind === 'constant' && term.value === null) return term;
  if (getSqlType(term) !== 'text') rejectInvalid('type', `lower takes text, and this is ${getSqlType(term)}.`);
  if (term.kind === 'constant' && typeof term.value === 'string') return textConstant(term.value.toLowerCase());
  return term.kind === 'grouping' ? { kind: 'lower-case', of: term } : term;
}

/** Implements trunc and floor, which tools wrap around EXTRACT. A date part is a whole number, so nothing changes. */
const roundDatePart = (_: StatementContext, term: Term): Term =>
  term.kind === 'grouping' && term.part ? term : refuseUnsupported('Rounding of anything but an EXTRACT');

/** A SQL function takes as many arguments as its implementation declares after the context. */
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

export function readCall(
  name: string,
  call: FuncCall,
  readArgument: (node: Node) => Term,
  context: StatementContext,
): Term {
  const { args = [], agg_distinct, agg_star } = call;
  const implementation =
    getOwn(FUNCTIONS, name) ?? refuseUnsupported(name === 'timezone' ? 'AT TIME ZONE' : `The function ${name}`);
  if (agg_distinct || agg_star) rejectInvalid('syntax', `${name} is not an aggregate.`);
  if (args.length !== implementation.length - 1) refuseUnsupported(`${name} with ${args.length} arguments`);
  return implementation(context, ...args.map(readArgument));
}
