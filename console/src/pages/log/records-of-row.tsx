import type { ReactNode } from 'react';
import { NameList } from '../../ui/badge.tsx';
import type { LogRow } from './log-row.ts';

/** The row's records, in groups by the fields that did not leave with them. */
export function RecordsOfRow({ row: { record_ids, fields, field_flags } }: { row: LogRow }): ReactNode {
  const groups = Map.groupBy(record_ids, (_, recordIndex) =>
    fields.filter((_, fieldIndex) => field_flags?.[recordIndex]?.[fieldIndex] === '0').join(', '),
  );
  const isUncertain = field_flags === null && record_ids.length > 1 && fields.length > 0;
  return (
    <div className="stack tight">
      {[...groups].map(([absent, ids]) => (
        <div key={absent} className="row">
          {Boolean(field_flags?.length) && <small>{absent ? `Without ${absent}` : 'With all of those fields'}</small>}
          <NameList names={ids} />
        </div>
      ))}
      {isUncertain && <small>This row does not say which of the fields left with which record.</small>}
    </div>
  );
}
