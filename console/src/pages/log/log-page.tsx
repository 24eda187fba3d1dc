import { useMutation } from '@tanstack/react-query';
import { Download, RotateCw, ScrollText } from 'lucide-react';
import type { ReactNode } from 'react';
import { usePaged } from '../../api/paged.ts';
import { usePlace } from '../../state/location.ts';
import { dateOf } from '../../text/time.ts';
import { Button, LinkButton } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { Notice } from '../../ui/notice.tsx';
import { Page } from '../../ui/page.tsx';
import { Empty, Failure, Loaded, ShowMore } from '../../ui/states.tsx';
import { exportLog } from './export.ts';
import { LogEntry } from './log-entry.tsx';
import { filtersIn, LogFilters, queryOf } from './log-filters.tsx';
import type { LogRow } from './log-row.ts';

const REFRESH_MS = 5000;

function Timeline({ rows }: { rows: readonly LogRow[] }): ReactNode {
  return [...Map.groupBy(rows, ({ created_at }) => dateOf(created_at))].map(([day, ofDay]) => (
    <div key={day}>
      <p className="band">{day}</p>
      {ofDay.map((row) => (
        <LogEntry key={row.request_id} row={row} />
      ))}
    </div>
  ));
}

export function LogPage(): ReactNode {
  const filters = filtersIn(usePlace().search);
  const query = queryOf(filters);
  // Only one key's calls are followed: each look at the log adds a row to it, and an old period is a query on Athena.
  const live = Boolean(filters.key_id) && !filters.from && !filters.to;
  const list = usePaged<LogRow>(
    'log',
    'GET /v1/admin/access-log',
    { ...query, limit: 50 },
    live ? REFRESH_MS : undefined,
  );
  const exporting = useMutation({ mutationFn: () => exportLog(query) });
  const filtered = Object.values(filters).some(Boolean);
  const actions = (
    <>
      <Button icon={RotateCw} busy={list.isRefetching && !live} onClick={() => list.refetch()}>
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
      <Failure error={exporting.error} title="The export failed" />
      {exporting.data?.complete === false && (
        <Notice tone="warn">The file holds only the newest rows. Narrow the period for the rest.</Notice>
      )}
      <Loaded query={list}>
        {(rows) => (
          <Card flush>
            <Timeline rows={rows} />
            {rows.length === 0 && (
              <Empty
                icon={ScrollText}
                title={list.hasNextPage ? 'Nothing among the latest calls' : 'No calls match'}
                action={filtered && <LinkButton href="#/log">Clear the filters</LinkButton>}
              >
                {live
                  ? 'New calls by this key appear here by themselves.'
                  : 'Without a start date, the last 30 days are searched.'}
              </Empty>
            )}
          </Card>
        )}
      </Loaded>
      <ShowMore list={list} />
    </Page>
  );
}
