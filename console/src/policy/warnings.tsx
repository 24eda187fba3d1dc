import type { ReactNode } from 'react';
import type { Catalog } from '../api/catalog.ts';
import type { Policy } from '../api/policy.ts';
import { formatCount, formatList } from '../text/words.ts';
import { Notice } from '../ui/notice.tsx';
import { getOwn, listReadableFields } from './edits.ts';

/** Warns of the changes that a plain list would understate: shorter retention, and newly readable sensitive fields. */
export function Warnings({ from, to, catalog }: { from: Policy; to: Policy; catalog: Catalog }): ReactNode {
  const shortened = Object.entries(to.retention ?? {}).filter(
    ([name, { days }]) => days < (getOwn(from.retention, name)?.days ?? Infinity),
  );
  const exposed = catalog.schemas.flatMap(({ name: schema, fields, associations }) =>
    [...fields, ...associations]
      .filter(
        ({ name, sensitive }) =>
          sensitive &&
          listReadableFields(to, schema).includes(name) &&
          !listReadableFields(from, schema).includes(name),
      )
      .map(({ name }) => `${schema}.${name}`),
  );
  return (
    <>
      {shortened.map(([name, { days }]) => (
        <Notice key={name} tone="warn" title={`${name} records older than ${formatCount(days, 'day')} will be deleted`}>
          Rolling the policy back does not bring them back.
        </Notice>
      ))}
      {exposed.length > 0 && (
        <Notice tone="warn" title="This opens sensitive data">
          {formatList(exposed, 8)}
        </Notice>
      )}
    </>
  );
}
