import { ChartColumn } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Metric, useDimensions } from '../../../api/metrics.ts';
import { navigate, useHashLocation } from '../../../state/location.ts';
import { LinkButton } from '../../../ui/button.tsx';
import { Card } from '../../../ui/card.tsx';
import { EmptyState, Loaded } from '../../../ui/states.tsx';
import { formatLabel } from '../labels.ts';
import { Builder } from './builder.tsx';
import { createInitialState, linkToBuilder, parseBuilderState } from './builder-state.ts';
import { ResultCard } from './result-card.tsx';

function Suggestions({ metrics }: { metrics: readonly Metric[] }): ReactNode {
  const best = metrics.toSorted((a, b) => Number(b.tier === 'gold') - Number(a.tier === 'gold')).slice(0, 3);
  const links = best.map((metric) => (
    <LinkButton key={metric.name} href={linkToBuilder(createInitialState(metric))}>
      {formatLabel(metric.name)}
    </LinkButton>
  ));
  return (
    <Card>
      <EmptyState icon={ChartColumn} title="Add a metric to begin" action={<div className="row centred">{links}</div>}>
        Or start from one of these.
      </EmptyState>
    </Card>
  );
}

/** The builder and its result. Both read their state from the URL, so any page can link to a query. */
export function QueryView({ metrics }: { metrics: readonly Metric[] }): ReactNode {
  const state = parseBuilderState(useHashLocation().search);
  return (
    <Loaded query={useDimensions()}>
      {(dimensionCatalog) => (
        <>
          <Builder
            state={state}
            metrics={metrics}
            dimensionCatalog={dimensionCatalog}
            onChange={(next) => navigate(linkToBuilder(next))}
          />
          {state.metrics.length > 0 ? (
            <ResultCard state={state} metrics={metrics} dimensionCatalog={dimensionCatalog} />
          ) : (
            <Suggestions metrics={metrics} />
          )}
        </>
      )}
    </Loaded>
  );
}
