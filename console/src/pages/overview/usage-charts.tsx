import type { ReactNode } from 'react';
import type { Usage } from '../../api/insight.ts';
import { formatHour, formatMinute, formatUtcDay } from '../../text/time.ts';
import { formatNumber } from '../../text/words.ts';
import { Chart } from '../../ui/chart.tsx';

const INTERVAL_FORMATS = { minute: formatMinute, hour: formatHour, day: formatUtcDay };

const labelIntervals = ({ series, interval }: Usage): string[] =>
  series.map(({ start }) => INTERVAL_FORMATS[interval](start));

export const formatMilliseconds = (value: number): string => `${formatNumber(Math.round(value))} ms`;

export function CallsChart({ usage }: { usage: Usage }): ReactNode {
  const series = [
    { name: 'Served', values: usage.series.map(({ calls, refused, errors }) => calls - refused - errors) },
    { name: 'Refused', tone: 'warn', values: usage.series.map(({ refused }) => refused) },
    { name: 'Errors', tone: 'bad', values: usage.series.map(({ errors }) => errors) },
  ] as const;
  return (
    <Chart
      kind="stacked"
      summary={`Calls served, refused and failed in each ${usage.interval}`}
      labels={labelIntervals(usage)}
      series={series}
      format={formatNumber}
    />
  );
}

export function LatencyChart({ usage }: { usage: Usage }): ReactNode {
  const series = [
    { name: 'Median (ms)', values: usage.series.map(({ latency_ms }) => latency_ms.p50) },
    { name: '95th percentile (ms)', values: usage.series.map(({ latency_ms }) => latency_ms.p95) },
  ];
  return (
    <Chart
      kind="line"
      summary={`Latency in each ${usage.interval}`}
      labels={labelIntervals(usage)}
      series={series}
      format={formatMilliseconds}
    />
  );
}
