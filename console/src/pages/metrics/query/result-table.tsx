import type { ReactNode } from 'react';
import type { Dimensions } from '../../../api/metrics.ts';
import type { Scalar } from '../../../api/policy.ts';
import { Scroller } from '../../../ui/code.tsx';
import { type Column, Table } from '../../../ui/table.tsx';
import { createValueFormatter, formatDimensionValue, formatLabel } from '../labels.ts';
import { drillDown, linkToBuilder } from './builder-state.ts';
import type { ResultProps } from './result-chart.tsx';

type Row = readonly Scalar[];

/** With `dimensionCatalog`, a value links to the next level of its hierarchy. */
export function ResultTable({
  result,
  state,
  metrics,
  dimensionCatalog,
}: ResultProps & { dimensionCatalog?: Dimensions }): ReactNode {
  const dimensionColumns = state.dimensions.map(
    (name, index): Column<Row> => ({
      title: formatLabel(name),
      cell(row) {
        const deeper = dimensionCatalog && drillDown(state, name, row[index] ?? null, dimensionCatalog);
        const text = formatDimensionValue(name, row[index]);
        return deeper ? (
          <a href={linkToBuilder(deeper)} title={`Drill down to ${formatLabel(deeper.dimensions[index] ?? '')}`}>
            {text}
          </a>
        ) : (
          text
        );
      },
    }),
  );
  const metricColumns = state.metrics.map((name, index): Column<Row> => {
    const format = createValueFormatter(
      metrics.find((metric) => metric.name === name),
      result.metadata.currency,
    );
    const formatCell = (value: Scalar | undefined) =>
      typeof value === 'number' ? format(value) : String(value ?? '–');
    return {
      title: formatLabel(name),
      kind: 'number',
      cell: (row) => formatCell(row[dimensionColumns.length + index]),
    };
  });
  return (
    <div className="result">
      <Scroller label="Rows of the answer">
        <Table
          grid
          label="Result"
          columns={[...dimensionColumns, ...metricColumns]}
          rows={result.data.rows}
          keyOf={(row) => JSON.stringify(row)}
        />
      </Scroller>
    </div>
  );
}
