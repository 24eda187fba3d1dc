// An engine's error quotes the value that it could not convert, which may be from a row that the caller may not see. So
// the SQL puts a marker in place of such a value. The engine fails on the marker, and its error then names the column.
import { unescape as decode } from 'node:querystring';
import type { ColumnOrigin } from './origins.ts';
import type { CastType } from './tree.ts';

export interface UnreadableText {
  readonly columns: readonly Pick<ColumnOrigin, 'table' | 'column'>[];
  /** `ambiguous` means a number such as `1.200`. Any other reason is the type that the text could not be read as. */
  readonly reason: CastType['type'] | 'ambiguous';
}

const REASONS = ['integer', 'decimal', 'double', 'boolean', 'date', 'timestamp', 'ambiguous'] as const;
const MARKER = /unreadable:([a-z]+):((?:[\w.%-]+\/[\w.%-]+,?)*);/;

/** Leaves only characters that no engine escapes in a message. */
const encode = (name: string): string =>
  encodeURIComponent(name).replace(/[!'()*~]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`);

export function writeMarker({ columns, reason }: UnreadableText): string {
  const names = new Set(columns.map(({ table, column }) => `${encode(table)}/${encode(column)}`));
  return `unreadable:${reason}:${[...names].join()};`;
}

/** Finds the marker in an engine's error. It returns undefined if the error is about something else. */
export function findMarker(engineMessage: string): UnreadableText | undefined {
  // The lines after the first quote the SQL, which may hold other markers.
  const [firstLine = ''] = engineMessage.split('\n', 1);
  const [, word, names] = MARKER.exec(firstLine) ?? [];
  const reason = REASONS.find((candidate) => candidate === word);
  if (!reason || !names) return undefined;
  const columns = names.split(',').map((name) => {
    const [table = '', column = ''] = name.split('/').map((part) => decode(part));
    return { table, column };
  });
  return { columns, reason };
}
