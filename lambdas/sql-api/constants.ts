// Literals and parameters, and their conversions by PostgreSQL's rules.

import type { A_Const } from 'libpg-query';
import type { SqlType } from '../compiler/query/selection.ts';
import { type Moment, startOfBucket } from '../compiler/time/calendar.ts';
import type { ResultValue } from '../metrics/results/result.ts';
import { refuseUnsupported, rejectInvalid } from './errors.ts';
import { parseInterval, parseMoment, type SqlInterval } from './times.ts';

/** A value that is known before the query runs. `parameter` is the number of a parameter that has no value yet. */
export type Constant = { readonly kind: 'constant' } & (
  | { readonly type: SqlType | 'unknown' | 'interval'; readonly value: null; readonly parameter?: number }
  /**
   * A quoted literal has the type `unknown` until its use gives it one. Numbers are kept as text, so no digit is lost.
   */
  | { readonly type: 'unknown' | 'text' | 'bigint' | 'numeric' | 'double precision'; readonly value: string }
  | { readonly type: 'boolean'; readonly value: boolean }
  | { readonly type: 'date' | 'timestamp'; readonly value: Moment }
  | { readonly type: 'interval'; readonly value: SqlInterval }
);

export type CastTarget = SqlType | 'timestamptz' | 'interval';

const kind = 'constant';

export const textConstant = (value: string): Constant => ({ kind, type: 'text', value });
export const timeConstant = (value: Moment, type: 'date' | 'timestamp'): Constant => ({
  kind,
  type,
  value: type === 'date' ? startOfBucket('day', value) : value,
});

function parseNumber(text: string): Constant {
  const [, sign, whole = '', fraction = '', exponent = ''] =
    /^([+-]?)(\d*)(?:\.(\d*))?(e[+-]?\d+)?$/i.exec(text.trim()) ?? [];
  if (whole + fraction === '') rejectInvalid('value', `${JSON.stringify(text.slice(0, 100))} is not a number.`);
  const value = `${sign === '-' ? '-' : ''}${whole || '0'}${fraction && `.${fraction}`}${exponent}`;
  if (!exponent && (whole.length > 18 || fraction.length > 18)) refuseUnsupported('A number of more than 18 digits');
  return { kind, type: /^-?\d+$/.test(value) ? 'bigint' : 'numeric', value };
}

export function toConstant(value: ResultValue): Constant {
  if (typeof value === 'number') return parseNumber(Number.isInteger(value) ? String(value) : value.toExponential());
  if (typeof value === 'boolean') return { kind, type: 'boolean', value };
  // These two lines return different members of the union, so the type checker needs both.
  if (value === null) return { kind, type: 'unknown', value };
  return { kind, type: 'unknown', value };
}

/** Reads a literal. The parser omits a value that is zero, false or empty, so each has a default here. */
export function readLiteral({ ival, fval, sval, boolval, isnull }: A_Const): Constant {
  if (ival) return toConstant(ival.ival ?? 0);
  if (fval) return parseNumber(fval.fval ?? '');
  if (sval) return toConstant(sval.sval ?? '');
  if (boolval) return toConstant(boolval.boolval ?? false);
  return isnull ? toConstant(null) : refuseUnsupported('A bit string');
}

function parseBoolean(text: string): boolean {
  if (/^(t|true|y|yes|on|1)$/i.test(text.trim())) return true;
  if (/^(f|false|n|no|off|0)$/i.test(text.trim())) return false;
  return rejectInvalid('value', `${JSON.stringify(text.slice(0, 100))} is neither true nor false.`);
}

function castText(text: string, to: CastTarget, zone: string): Constant {
  if (to === 'text') return textConstant(text);
  if (to === 'boolean') return toConstant(parseBoolean(text));
  if (to === 'interval') return { kind, type: to, value: parseInterval(text) };
  if (to === 'timestamptz') return timeConstant(parseMoment(text, zone, 'apply'), 'timestamp');
  if (to === 'date' || to === 'timestamp') return timeConstant(parseMoment(text, zone, 'ignore'), to);
  const number = parseNumber(text);
  if (to === 'bigint') {
    return number.type === to ? number : refuseUnsupported(`A cast of ${text.slice(0, 100)} to an integer`);
  }
  return { kind, type: to, value: String(number.value) };
}

export function castConstant(constant: Constant, to: CastTarget, zone: string): Constant {
  const type = to === 'timestamptz' ? 'timestamp' : to;
  if (constant.value === null) return { kind, type, value: null };
  if (constant.type === type) return constant;
  const isToTime = type === 'date' || type === 'timestamp';
  if ((constant.type === 'date' || constant.type === 'timestamp') && isToTime) {
    return timeConstant(constant.value, type);
  }
  if (typeof constant.value === 'string') return castText(constant.value, to, zone);
  return refuseUnsupported(`A cast from ${constant.type} to ${to}`);
}

/**
 * Converts a constant to the JSON value that a filter takes and a result shows. A time becomes an instant, because a
 * filter would take a date for the whole day.
 */
export function toPlainValue(constant: Constant): ResultValue {
  if (constant.value === null) return null;
  if (constant.type === 'interval') return refuseUnsupported('An interval as a value');
  const { type, value } = constant;
  if (typeof value === 'object') return String(value.toInstant());
  return type === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
