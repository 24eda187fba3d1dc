// The functions that are not aggregates.
import type { FuncCall, Node } from 'libpg-query';
import { Temporal } from 'temporal-polyfill';
import { own } from '../base/json.ts';
import { GRAINS, type Grain } from '../compiler/sql/tree.ts';
import { startOfBucket } from '../compiler/time/calendar.ts';
import { type Constant, castConstant, textConstant, timeConstant } from './constants.ts';
import { refuse, reject } from './errors.ts';
import type { Context } from './relation.ts';
import { type AxisTerm, isTimeType, nestsIn, type Term, typeOf } from './terms.ts';

export function currentTime({ now, zone }: Context, type: 'date' | 'timestamp'): Constant {
  return timeConstant(Temporal.Instant.fromEpochMilliseconds(now).toZonedDateTimeISO(zone), type);
}

export function truncated({ axis }: AxisTerm, grain: Grain): AxisTerm {
  if (nestsIn(axis.grain, grain)) return { kind: 'axis', axis: { ...axis, grain }, type: 'timestamp' };
  if (nestsIn(grain, axis.grain)) return { kind: 'axis', axis, type: 'timestamp' };
  return refuse(`The ${grain} of a ${axis.grain}'s first day`);
}

/** `standIn` serves for a parameter while the statement is only described. */
function wordOf(term: Term, standIn: string, { parameters }: Context): string {
  if (parameters.expect(term, 'text')) return standIn;
  const isText = term.kind === 'constant' && typeof term.value === 'string';
  return isText ? String(term.value) : refuse('A unit or format that is not a constant');
}

function timeAxis(term: Term, name: string): AxisTerm {
  if (term.kind === 'axis' && isTimeType(term.type)) return term;
  if (term.kind === 'constant') refuse(`${name} of this constant`);
  return reject('type', `${name} takes a time, and this is ${typeOf(term)}.`);
}

function dateTrunc(context: Context, unit: Term, time: Term): Term {
  const word = wordOf(unit, 'day', context).toLowerCase();
  const advice = `The grains are ${GRAINS.join(', ')}.`;
  const grain = GRAINS.find((each) => each === word) ?? refuse(`date_trunc by ${word.slice(0, 30)}`, advice);
  if (time.kind !== 'constant') return truncated(timeAxis(time, 'date_trunc'), grain);
  context.parameters.expect(time, 'timestamp');
  const cast = castConstant(time, 'timestamp', context.zone);
  return cast.type === 'timestamp' && cast.value ? timeConstant(startOfBucket(grain, cast.value), 'timestamp') : cast;
}

const PARTS = ['year', 'quarter', 'month', 'day'] as const;

function extract(context: Context, unit: Term, time: Term): Term {
  const word = wordOf(unit, 'year', context).toLowerCase();
  const part = PARTS.find((each) => each === word) ?? refuse(`EXTRACT of ${word.slice(0, 30)}`, 'Use date_trunc.');
  const { axis } = truncated(timeAxis(time, 'EXTRACT'), part);
  return axis.grain === part ? { kind: 'axis', axis, type: 'numeric', part } : refuse(`The ${part} of a ${axis.grain}`);
}

/** Only ISO's formats, in which the text reads as it would without one. */
function formatted(type: 'date' | 'timestamp') {
  return (context: Context, text: Term, format: Term): Term => {
    const pattern = wordOf(format, 'YYYY-MM-DD', context);
    if (!/^YYYY-MM-DD( HH24:MI:SS(\.(US|MS))?)?$/i.test(pattern)) refuse(`The format ${pattern.slice(0, 50)}`);
    if (text.kind !== 'constant') refuse(`to_${type} of a column`);
    return castConstant(text, pattern.includes(' ') ? type : 'date', context.zone);
  };
}

function lower(_: Context, term: Term): Term {
  if (term.kind === 'constant' && term.value === null) return term;
  if (typeOf(term) !== 'text') reject('type', `lower takes text, and this is ${typeOf(term)}.`);
  if (term.kind === 'constant' && typeof term.value === 'string') return textConstant(term.value.toLowerCase());
  return term.kind === 'axis' ? { kind: 'lowered', of: term } : term;
}

const whole = (_: Context, term: Term): Term =>
  term.kind === 'axis' && term.part ? term : refuse('Rounding of anything but an EXTRACT');

/** Each takes as many arguments as it declares after the context. */
const FUNCTIONS: Readonly<Record<string, (context: Context, ...args: Term[]) => Term>> = {
  date_trunc: dateTrunc,
  date: (context, time) =>
    time.kind === 'constant'
      ? castConstant(time, 'date', context.zone)
      : { ...truncated(timeAxis(time, 'date'), 'day'), type: 'date' },
  extract,
  date_part: extract,
  trunc: whole,
  floor: whole,
  now: (context) => currentTime(context, 'timestamp'),
  to_date: formatted('date'),
  to_timestamp: formatted('timestamp'),
  lower,
};

export function readCall(name: string, call: FuncCall, read: (node: Node) => Term, context: Context): Term {
  const { args = [], agg_distinct, agg_star } = call;
  const apply = own(FUNCTIONS, name) ?? refuse(name === 'timezone' ? 'AT TIME ZONE' : `The function ${name}`);
  if (agg_distinct || agg_star) reject('syntax', `${name} is not an aggregate.`);
  if (args.length !== apply.length - 1) refuse(`${name} with ${args.length} arguments`);
  return apply(context, ...args.map(read));
}
