// Literals and parameters, and their conversions by PostgreSQL's rules.

import type { A_Const } from 'libpg-query';
import type { SqlType } from '../compiler/query/selection.ts';
import { type Moment, startOfBucket } from '../compiler/time/calendar.ts';
import type { Value } from '../metrics/results/result.ts';
import { refuse, reject } from './errors.ts';
import { type Interval, parseInterval, parseMoment } from './times.ts';

export type Constant = { readonly kind: 'constant' } & (
  | { readonly type: SqlType | 'unknown' | 'interval'; readonly value: null; readonly parameter?: number }
  /** A quoted literal is `unknown` until it meets a type. Numbers stay text, and so lose no digit. */
  | { readonly type: 'unknown' | 'text' | 'bigint' | 'numeric' | 'double precision'; readonly value: string }
  | { readonly type: 'boolean'; readonly value: boolean }
  | { readonly type: 'date' | 'timestamp'; readonly value: Moment }
  | { readonly type: 'interval'; readonly value: Interval }
);

export type CastTarget = SqlType | 'timestamptz' | 'interval';

const kind = 'constant';

export const textConstant = (value: string): Constant => ({ kind, type: 'text', value });
export const timeConstant = (value: Moment, type: 'date' | 'timestamp'): Constant => ({
  kind,
  type,
  value: type === 'date' ? startOfBucket('day', value) : value,
});

function numberConstant(text: string): Constant {
  const [, sign, whole = '', fraction = '', exponent = ''] =
    /^([+-]?)(\d*)(?:\.(\d*))?(e[+-]?\d+)?$/i.exec(text.trim()) ?? [];
  if (whole + fraction === '') reject('value', `${JSON.stringify(text.slice(0, 100))} is not a number.`);
  const value = `${sign === '-' ? '-' : ''}${whole || '0'}${fraction && `.${fraction}`}${exponent}`;
  if (!exponent && (whole.length > 18 || fraction.length > 18)) refuse('A number of more than 18 digits');
  return { kind, type: /^-?\d+$/.test(value) ? 'bigint' : 'numeric', value };
}

export function constantOf(value: Value): Constant {
  if (typeof value === 'number') return numberConstant(Number.isInteger(value) ? String(value) : value.toExponential());
  if (typeof value === 'boolean') return { kind, type: 'boolean', value };
  return value === null ? { kind, type: 'unknown', value } : { kind, type: 'unknown', value };
}

/** The parser leaves out zero, false and the empty text. */
export function literalOf({ ival, fval, sval, boolval, isnull }: A_Const): Constant {
  if (ival) return constantOf(ival.ival ?? 0);
  if (fval) return numberConstant(fval.fval ?? '');
  if (sval) return constantOf(sval.sval ?? '');
  if (boolval) return constantOf(boolval.boolval ?? false);
  return isnull ? constantOf(null) : refuse('A bit string');
}

function booleanOf(text: string): boolean {
  if (/^(t|true|y|yes|on|1)$/i.test(text.trim())) return true;
  if (/^(f|false|n|no|off|0)$/i.test(text.trim())) return false;
  return reject('value', `${JSON.stringify(text.slice(0, 100))} is neither true nor false.`);
}

function fromText(text: string, to: CastTarget, zone: string): Constant {
  if (to === 'text') return textConstant(text);
  if (to === 'boolean') return constantOf(booleanOf(text));
  if (to === 'interval') return { kind, type: to, value: parseInterval(text) };
  if (to === 'timestamptz') return timeConstant(parseMoment(text, zone, 'heed'), 'timestamp');
  if (to === 'date' || to === 'timestamp') return timeConstant(parseMoment(text, zone, 'ignore'), to);
  const number = numberConstant(text);
  if (to === 'bigint') return number.type === to ? number : refuse(`A cast of ${text.slice(0, 100)} to an integer`);
  return { kind, type: to, value: String(number.value) };
}

export function castConstant(constant: Constant, to: CastTarget, zone: string): Constant {
  const type = to === 'timestamptz' ? 'timestamp' : to;
  if (constant.value === null) return { kind, type, value: null };
  if (constant.type === type) return constant;
  const isToTime = type === 'date' || type === 'timestamp';
  if ((constant.type === 'date' || constant.type === 'timestamp') && isToTime)
    return timeConstant(constant.value, type);
  if (typeof constant.value === 'string') return fromText(constant.value, to, zone);
  return refuse(`A cast from ${constant.type} to ${to}`);
}

/** As a filter takes it, and a result shows it. A time is an instant, since a filter takes a date for the whole day. */
export function plainValue(constant: Constant): Value {
  if (constant.value === null) return null;
  if (constant.type === 'interval') return refuse('An interval as a value');
  const { type, value } = constant;
  if (typeof value === 'object') return String(value.toInstant());
  return type === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
