import { type ReactNode, useState } from 'react';
import { linkTo } from '../../state/location.ts';
import { matchesSearch } from '../../text/words.ts';
import { Route } from '../../ui/badge.tsx';
import { SearchField } from '../../ui/form.tsx';
import type { Operation } from './openapi.ts';

interface OperationListProps {
  readonly operations: readonly Operation[];
  readonly closed: readonly string[];
  readonly current: string;
}

export function OperationList({ operations, closed, current }: OperationListProps): ReactNode {
  const [search, setSearch] = useState('');
  const isAdminOperation = ({ tag }: Operation) => tag.startsWith('admin/');
  const matching = [
    ...operations.filter((operation) => !isAdminOperation(operation)),
    ...closed.map((route) => ({ route, tag: 'Closed to you', summary: '' })),
    ...operations.filter(isAdminOperation),
  ].filter(({ route, summary }) => matchesSearch(search, route, summary));
  return (
    <nav className="card operations" aria-label="Endpoints">
      <div className="toolbar">
        <SearchField label="Find endpoints" value={search} onChange={setSearch} />
      </div>
      <div className="operations-list">
        {matching.length === 0 && <p className="toolbar muted">Nothing matches.</p>}
        {[...Map.groupBy(matching, ({ tag }) => tag)].map(([tag, entries]) => (
          <div key={tag}>
            <p className="eyebrow">{tag}</p>
            {entries.map(({ route }) => (
              <a
                key={route}
                className="cut"
                title={route}
                href={linkTo('/explorer', { route })}
                aria-current={route === current && 'page'}
              >
                <Route route={route} />
              </a>
            ))}
          </div>
        ))}
      </div>
    </nav>
  );
}
