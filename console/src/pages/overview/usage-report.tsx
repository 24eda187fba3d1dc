import { Activity } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Usage, useUsage } from '../../api/insight.ts';
import { CoverageNote } from '../../policy/dry-run-report.tsx';
import { GATE_LABELS } from '../../policy/refusals.ts';
import { linkTo } from '../../state/location.ts';
import { formatNumber } from '../../text/words.ts';
import { Route } from '../../ui/badge.tsx';
import { Card, Stat } from '../../ui/card.tsx';
import { EmptyState, Loaded } from '../../ui/states.tsx';
import { SegmentedControl } from '../../ui/tabs.tsx';
import { Ranking } from './ranking.tsx';
import { CallsChart, formatMilliseconds, LatencyChart } from './usage-charts.tsx';

const DAYS = { Hour: 1 / 24, Day: 1, Week: 7, Month: 30 };

function Report({ usage }: { usage: Usage }): ReactNode {
  const { calls, refused, errors, refusals, latency_ms } = usage.total;
  if (calls === 0) {
    return (
      <Card>
        <EmptyState icon={Activity} title="No calls in this period">
          Calls, refusals and latency show here as soon as a key is used.
        </EmptyState>
      </Card>
    );
  }
  const share = (count: number) =>
    `${(count / calls).toLocaleString(undefined, { style: 'percent', maximumFractionDigits: 1 })} of calls`;
  const gates = Object.entries(refusals).map(([gate, count]) => ({
    label: GATE_LABELS[gate] ?? gate,
    count,
    href: linkTo('/log', { gate }),
  }));
  const callers = usage.by_key.map(({ name, key_id, actor_id, calls }) => ({
    label: name ?? 'Unknown',
    count: calls,
    href: linkTo('/log', key_id ? { key_id } : { actor_id }),
  }));
  const endpoints = usage.by_endpoint.flatMap(({ endpoint, calls }) =>
    endpoint ? { label: <Route route={endpoint} />, count: calls, href: linkTo('/log', { endpoint }) } : [],
  );
  return (
    <>
      <CoverageNote coverage={usage.coverage} />
      <div className="stats">
        <Stat label="Calls" value={formatNumber(calls)} note={`${formatNumber(calls - refused - errors)} served`} />
        <Stat label="Refused" value={formatNumber(refused)} note={share(refused)} />
        <Stat label="Errors" value={formatNumber(errors)} note={share(errors)} />
        <Stat
          label="Median latency"
          value={formatMilliseconds(latency_ms.p50 ?? 0)}
          note={`95% within ${formatMilliseconds(latency_ms.p95 ?? 0)}`}
        />
      </div>
      <div className="columns">
        <Card title="Calls">
          <CallsChart usage={usage} />
        </Card>
        <Card title="Latency">
          <LatencyChart usage={usage} />
        </Card>
      </div>
      <div className="columns three">
        <Ranking title="Refusals by gate" tone="warn" entries={gates} />
        <Ranking title="Busiest callers" entries={callers} />
        <Ranking title="Busiest endpoints" entries={endpoints} />
      </div>
    </>
  );
}

export function UsageReport(): ReactNode {
  const [period, setPeriod] = useState<keyof typeof DAYS>('Day');
  const usage = useUsage(DAYS[period]);
  return (
    <section className="stack fading" aria-label="Usage" aria-busy={usage.isPlaceholderData}>
      <div className="heading">
        <h2>Usage in the last {period.toLowerCase()}</h2>
        <SegmentedControl
          label="Period"
          options={['Hour', 'Day', 'Week', 'Month']}
          value={period}
          onChange={setPeriod}
        />
      </div>
      <Loaded query={usage}>{(data) => <Report usage={data} />}</Loaded>
    </section>
  );
}
