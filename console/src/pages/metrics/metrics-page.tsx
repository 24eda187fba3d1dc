import { ChartColumn } from 'lucide-react';
import type { ReactNode } from 'react';
import { isAdmin } from '../../api/me.ts';
import { useMetrics } from '../../api/metrics.ts';
import { ClosedNotice } from '../../policy/closed-notice.tsx';
import { useHashLocation } from '../../state/location.ts';
import { useMe } from '../../state/session.ts';
import { LinkButton } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { Page } from '../../ui/page.tsx';
import { EmptyState, Loaded } from '../../ui/states.tsx';
import { Tabs } from '../../ui/tabs.tsx';
import { AskBox } from './ask-box.tsx';
import { MetricCatalog } from './metric-catalog.tsx';
import { QueryView } from './query/query-view.tsx';
import { Tables } from './tables/tables.tsx';

const REQUIRED_ROUTES = ['GET /v1/metrics', 'GET /v1/dimensions', 'POST /v1/query'];

function OpenMetrics({ tab }: { tab: string }): ReactNode {
  const admin = isAdmin(useMe());
  return (
    <Loaded query={useMetrics()}>
      {(metrics) => {
        if (metrics.length > 0 && tab === 'query') return <QueryView metrics={metrics} />;
        if (metrics.length > 0) {
          return (
            <>
              <AskBox metrics={metrics} />
              <MetricCatalog metrics={metrics} />
            </>
          );
        }
        return (
          <Card>
            <EmptyState
              icon={ChartColumn}
              title="No metric is open to you"
              action={admin && <LinkButton href="#/access/metrics">Choose metrics to open</LinkButton>}
            >
              Each is shut until an admin ticks it in the policy.
            </EmptyState>
          </Card>
        );
      }}
    </Loaded>
  );
}

export function MetricsPage(): ReactNode {
  const me = useMe();
  const titles = { catalog: 'Catalog', query: 'Query', ...(isAdmin(me) && { tables: 'Tables' }) };
  const [, requestedTab] = useHashLocation().path;
  const tab = Object.keys(titles).find((name) => name === requestedTab) ?? 'catalog';
  const isOpen = REQUIRED_ROUTES.every((route) => me.endpoints.includes(route));
  return (
    <Page title="Metrics" about="One definition for each number, under the same policy as every other caller.">
      <Tabs
        label="Parts of metrics"
        tabs={Object.entries(titles).map(([name, title]) => ({
          title,
          href: `#/metrics/${name}`,
          current: name === tab,
        }))}
      />
      {tab === 'tables' && <Tables />}
      {tab !== 'tables' &&
        (isOpen ? (
          <OpenMetrics tab={tab} />
        ) : (
          <ClosedNotice title="Metrics are closed to you" routes={REQUIRED_ROUTES} />
        ))}
    </Page>
  );
}
