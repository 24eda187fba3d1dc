import { type ReactNode, useState } from 'react';
import type { Metric, QueryResult } from '../../../api/metrics.ts';
import type { Scalar } from '../../../api/policy.ts';
import { Stat } from '../../../ui/card.tsx';
import { Chart, type ChartProps } from '../../../ui/chart.tsx';
import { SegmentedControl } from '../../../ui/tabs.tsx';
import { createValueFormatter, formatDimensionValue, formatLabel } from '../labels.ts';
import { type BuilderState, GRAINS } from './builder-state.ts';

export interface ResultProps {
  readonly result: QueryResult;
  readonly state: BuilderState;
  readonly metrics: readonly Metric[];
}

const MAX_SERIES = 8;
const MAX_BARS = 12;

/** Up to this many periods are drawn as bars, and more as a line. */
const MAX_PERIODS_AS_BARS = 6;

function chooseChartKind(isOverTime: boolean, labelCount: number, seriesCount: number): ChartProps['kind'] {
  if (isOverTime) return labelCount > MAX_PERIODS_AS_BARS ? 'line' : 'bars';
  return seriesCount > 1 ? 'bars' : 'ranking';
}

/** Draws one metric, since two may differ in unit and scale. The axis is time, or else the first dimension. */
function MetricChart({
  result,
  state: { dimensions, metrics: requestedMetrics },
  metrics,
  name,
}: ResultProps & { name: string }): ReactNode {
  const timeIndex = dimensions.findIndex((dimension) => GRAINS.includes(dimension));
  const axisIndex = Math.max(0, timeIndex);
  const labelRow = (row: readonly Scalar[]) =>
    dimensions.map((dimension, index) => formatDimensionValue(dimension, row[index]));
  const points = result.data.rows.map((row) => {
    const value = row[dimensions.length + requestedMetrics.indexOf(name)];
    return {
      label: labelRow(row)[axisIndex] ?? '',
      series: labelRow(row).toSpliced(axisIndex, 1).join(', '),
      value: typeof value === 'number' ? value : null,
    };
  });
  const allLabels = [...new Set(points.map(({ label }) => label))];
  const labels = timeIndex < 0 ? allLabels.slice(0, MAX_BARS) : allLabels.sort();
  const allSeries = [...Map.groupBy(points, ({ series }) => series)].map(([series, seriesPoints]) => {
    const values = new Map(seriesPoints.map(({ label, value }) => [label, value]));
    const size = seriesPoints.reduce((sum, { value }) => sum + Math.abs(value ?? 0), 0);
    return { name: series || formatLabel(name), size, values: labels.map((label) => values.get(label) ?? null) };
  });
  const series = allSeries.sort((a, b) => b.size - a.size).slice(0, MAX_SERIES);
  const kind = chooseChartKind(timeIndex >= 0, labels.length, series.length);
  const format = createValueFormatter(
    metrics.find((metric) => metric.name === name),
    result.metadata.currency,
  );
  return (
    <>
      <Chart
        kind={kind}
        labels={labels}
        series={series}
        format={format}
        summary={`${formatLabel(name)} by ${dimensions.map(formatLabel).join(' and ')}. The table below has the values.`}
      />
      {(labels.length < allLabels.length || series.length < allSeries.length) && (
        <small>The chart leaves out the smaller groups. The table has them.</small>
      )}
    </>
  );
}

export function ResultChart(props: ResultProps): ReactNode {
  const { result, state, metrics } = props;
  const [chosen, setChosen] = useState('');
  if (state.dimensions.length === 0) {
    const stats = state.metrics.map((name, index) => {
      const value = result.data.rows[0]?.[index] ?? null;
      const format = createValueFormatter(
        metrics.find((metric) => metric.name === name),
        result.metadata.currency,
      );
      return (
        <Stat
          key={name}
          label={formatLabel(name)}
          value={typeof value === 'number' ? format(value) : String(value ?? '–')}
        />
      );
    });
    return <div className="stats">{stats}</div>;
  }
  const name = state.metrics.find((metricName) => formatLabel(metricName) === chosen) ?? state.metrics[0] ?? '';
  return (
    <>
      {state.metrics.length > 1 && (
        <div>
          <SegmentedControl
            label="Metric in the chart"
            options={state.metrics.map(formatLabel)}
            value={formatLabel(name)}
            onChange={setChosen}
          />
        </div>
      )}
      <MetricChart {...props} name={name} />
    </>
  );
}
