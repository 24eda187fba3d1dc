import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Dimensions, Metric } from '../../../api/metrics.ts';

import { Button } from '../../../ui/button.tsx';
import { Card, DescriptionList } from '../../../ui/card.tsx';
import { Chip } from '../../../ui/chip.tsx';
import { formatDimensionValue, formatLabel } from '../labels.ts';
import { type BuilderState, GRAINS, OPERATORS, serializeFilter } from './builder-state.ts';
import { FilterDialog } from './filter-dialog.tsx';
import { PeriodChoice } from './period-choice.tsx';
import { Picker } from './picker.tsx';

interface BuilderProps {
  readonly state: BuilderState;
  readonly metrics: readonly Metric[];
  readonly dimensionCatalog: Dimensions;
  readonly onChange: (state: BuilderState) => void;
}

export function Builder({ state, metrics, dimensionCatalog, onChange }: BuilderProps): ReactNode {
  const [filtering, setFiltering] = useState(false);
  const update = (change: Partial<BuilderState>) => onChange({ ...state, ...change });
  const chosenMetrics = metrics.filter(({ name }) => state.metrics.includes(name));
  const sharedByMetrics = (part: 'dimensions' | 'segments' | 'grains') =>
    chosenMetrics[0]?.[part].filter((name) => chosenMetrics.every((metric) => metric[part].includes(name))) ?? [];
  const usableDimensions = dimensionCatalog.dimensions.filter(({ name }) =>
    sharedByMetrics('dimensions').includes(name),
  );
  const grains = GRAINS.filter((grain) => sharedByMetrics('grains').includes(grain));

  const described = [...metrics, ...dimensionCatalog.dimensions];
  const picker = (part: 'metrics' | 'dimensions' | 'segments', label: string, names: readonly string[]) => (
    <Picker
      label={label}
      choices={names.map((name) => ({
        name,
        description: described.find((member) => member.name === name)?.description,
      }))}
      chosen={state[part]}
      onChange={(next) => update({ [part]: next })}
    />
  );
  const filters = state.filters.map((filter) => (
    <Chip
      key={serializeFilter(filter)}
      label={`${formatLabel(filter.dimension)} ${OPERATORS[filter.operator] ?? filter.operator} ${filter.value && formatDimensionValue(filter.dimension, filter.value)}`}
      onRemove={() => update({ filters: state.filters.filter((kept) => kept !== filter) })}
    />
  ));
  const groupings = [...grains, ...usableDimensions.filter(({ type }) => type !== 'time').map(({ name }) => name)];
  const where = (
    <div className="row">
      {filters}
      {usableDimensions.length > 0 && (
        <Button className="button adder" icon={Plus} onClick={() => setFiltering(true)}>
          Add a filter
        </Button>
      )}
      {picker('segments', 'Add a segment', sharedByMetrics('segments'))}
    </div>
  );
  const rows = {
    Metrics: (
      <div className="row">
        {picker(
          'metrics',
          'Add a metric',
          metrics.map(({ name }) => name),
        )}
      </div>
    ),
    'Group by': groupings.length + state.dimensions.length > 0 && (
      <div className="row">{picker('dimensions', 'Add a grouping', groupings)}</div>
    ),
    Where:
      usableDimensions.length + filters.length + state.segments.length + sharedByMetrics('segments').length > 0 &&
      where,
    Period: (grains.length > 0 || state.period) && (
      <PeriodChoice key={state.period} period={state.period} onChange={(period) => update({ period })} />
    ),
  };
  return (
    <Card>
      <div className="builder">
        <DescriptionList facts={rows} />
      </div>
      {filtering && (
        <FilterDialog
          dimensions={usableDimensions}
          onAdd={(filter) => update({ filters: [...state.filters, filter] })}
          onClose={() => setFiltering(false)}
        />
      )}
    </Card>
  );
}
