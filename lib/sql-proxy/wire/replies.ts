// The messages that a server sends, where they have a body.
import type { SqlStateError } from '../errors.ts';
import { countedList, cString, encodeMessage, int16, int32, nullableBytes } from './fields.ts';
import { getTypeSize } from './types.ts';

export interface ColumnDescription {
  readonly name: string;
  readonly oid: number;
}

/** No code means text for all, and one code holds for all. */
export const isBinary = (formats: readonly number[], at: number): boolean =>
  formats[formats.length === 1 ? 0 : at] === 1;

export function rowDescription(
  headings: readonly ColumnDescription[] | undefined,
  formats: readonly number[] = [],
): Buffer {
  if (!headings) return encodeMessage('n');
  const fields = headings.map(({ name, oid }, at) => {
    const [table, column, modifier, format] = [int32(0), int16(0), int32(-1), int16(Number(isBinary(formats, at)))];
    return Buffer.concat([cString(name), table, column, int32(oid), int16(getTypeSize(oid)), modifier, format]);
  });
  return encodeMessage('T', countedList(fields));
}

export const dataRow = (cells: readonly (Buffer | null)[]): Buffer =>
  encodeMessage('D', countedList(cells.map(nullableBytes)));
export const parameterDescription = (oids: readonly number[]): Buffer =>
  encodeMessage('t', countedList(oids.map(int32)));
export const parameterStatus = (name: string, setting: string): Buffer =>
  encodeMessage('S', cString(name), cString(setting));
export const commandComplete = (tag: string): Buffer => encodeMessage('C', cString(tag));
export const readyForQuery = (status: string): Buffer => encodeMessage('Z', Buffer.from(status));

export function errorOrNotice(severity: 'FATAL' | 'ERROR' | 'NOTICE', error: SqlStateError): Buffer {
  const { detail, position } = error.extras;
  const fields = Object.entries({
    S: severity,
    V: severity,
    C: error.sqlstate,
    M: error.message,
    D: detail,
    P: position,
  });
  const given = fields.flatMap(([code, content]) => (content === undefined ? [] : cString(`${code}${content}`)));
  return encodeMessage(severity === 'NOTICE' ? 'N' : 'E', ...given, Buffer.of(0));
}
