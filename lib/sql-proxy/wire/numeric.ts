// The binary format of `numeric`. It has a count of digits, the weight of the first digit, a sign, a scale, and then
// the digits in base 10,000.
import { unsupported } from '../errors.ts';
import { FieldReader, int16 } from './fields.ts';

const NEGATIVE = 0x4000;

/** `text` may have an exponent. */
export function encodeNumeric(text: string): Buffer {
  const [, minus, whole = '', fraction = '', exponent = '0'] = /^(-?)(\d+)(?:\.(\d+))?(?:e(.+))?$/.exec(text) ?? [];
  const point = whole.length + Number(exponent);
  const padding = ((-point % 4) + 4) % 4;
  const groups = `${'0'.repeat(padding)}${whole}${fraction}`.match(/.{1,4}/g) ?? [];
  const digits = groups.map((group) => Number(group.padEnd(4, '0')));
  const first = digits.findIndex(Boolean);
  const kept = first < 0 ? [] : digits.slice(first, digits.findLastIndex(Boolean) + 1);
  const weight = first < 0 ? 0 : (point + padding) / 4 - 1 - first;
  const scale = Math.max(0, fraction.length - Number(exponent));
  return Buffer.concat([kept.length, weight, minus ? NEGATIVE : 0, scale, ...kept].map(int16));
}

export function decodeNumeric(bytes: Buffer): string {
  const fields = new FieldReader(bytes);
  const count = fields.int16();
  const weight = fields.bytes(2).readInt16BE();
  const sign = fields.int16();
  // The scale affects only how the number is displayed, so it is skipped.
  fields.int16();
  if ((sign !== 0 && sign !== NEGATIVE) || Math.abs(weight) > 100) throw unsupported('A numeric that is NaN or huge');
  const digits = Array.from({ length: count }, () => String(fields.int16()).padStart(4, '0')).join('');
  const point = (weight + 1) * 4;
  const padded = point < 0 ? '0'.repeat(-point) + digits : digits.padEnd(point, '0');
  const whole = padded.slice(0, Math.max(point, 0)).replace(/^0+/, '') || '0';
  const fraction = padded.slice(Math.max(point, 0), Math.max(point, 0) + 400).replace(/0+$/, '');
  return `${sign ? '-' : ''}${whole}${fraction && `.${fraction}`}`;
}
