import { useMutation } from '@tanstack/react-query';
import { Download, RotateCw, ScrollText } from 'lucide-react';
import type { ReactNode } from 'react';
import { usePagedList } from '../../api/paged.ts';
import { useHashLocation } from '../../state/location.ts';
import { formatDate } from '../../text/time.ts';
import { Button, LinkButton } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { Notice } from '../../ui/notice.tsx';
import { Page } from '../../ui/page.tsx';
import { EmptyState, ErrorNotice, Loaded, ShowMore } from '../../ui/states.tsx';
import { exportLog } from './export.ts';
import { LogEntry } from './log-entry.tsx';
import { buildLogQuery, LogFilters, parseFilters } from './log-filters.tsx';
import type { LogRow } from './log-row.ts';

const REFRESH_MS = 5000;

function Timeline({ rows }: { rows: readonly LogRow[] }): ReactNode {
  return [...Map.groupBy(rows, ({ created_at }) => formatDate(created_at))].map(([day, rowsOfDay]) => (
    <div key={day}>
      <p className="band">{day}</p>
      {rowsOfDay.map((row) => (
        <LogEntry key={row.request_id} row={row} />
      ))}
    </div>
  ));
}

export function LogPage(): ReactNode {
  const filters = parseFilters(useHashLocation().search);
  const query = buildLogQuery(filters);
  // The list refreshes by itself only for one key's recent calls: each read of the log adds a row to it, and an old
  // period costs a query on Athena.
  const isLive = Boolean(filters.key_id) && !filters.from && !filters.to;
  const list = usePagedList<LogRow>(
    'log',
    'GET /v1/admin/access-log',
    { ...query, limit: 50 },
    isLive ? REFRESH_MS : undefined,
  );
  const exporting = useMutation({ mutationFn: () => exportLog(query) });
  const filtered = Object.values(filters).some(Boolean);
  const actions = (
    <>
      <Button icon={RotateCw} busy={list.isRefetching && !isLive} onClick={() => list.refetch()}>
        Refresh
      </Button>
      <Button icon={Download} busy={exporting.isPending} onClick={() => exporting.mutate()}>
        Export CSV
      </Button>
    </>
  );
  return (
    <Page title="Access log" about="Every call, served or refused, with what left." actions={actions}>
      <LogFilters filters={filters} />
      <ErrorNotice error={exporting.error} title="The export failed" />
      {exporting.data?.complete === false && (
        <Notice tone="warn">The file holds only the newest rows. Narrow the period for the rest.</Notice>
      )}
      <Loaded query={list}>
        {(rows) => (
          <Card flush>
            <Timeline rows={rows} />
            {rows.length === 0 && (
              <EmptyState
                icon={ScrollText}
                title={list.hasNextPage ? 'Nothing among the latest calls' : 'No calls match'}
                action={filtered && <LinkButton href="#/log">Clear the filters</LinkButton>}
              >
                {isLive
                  ? 'New calls by this key appear here by themselves.'
                  : 'Without a start date, the last 30 days are searched.'}
              </EmptyState>
            )}
          </Card>
        )}
      </Loaded>
      <ShowMore list={list} />
    </Page>
  );
}
