import { type ReactNode, useId, useState } from 'react';
import { type Dimensions, useDimensionValues } from '../../../api/metrics.ts';
import { useMe } from '../../../state/session.ts';
import { FormDialog } from '../../../ui/dialog.tsx';
import { Select, TextField } from '../../../ui/form.tsx';
import { formatLabel } from '../labels.ts';
import { type Filter, OPERATORS, takesValue } from './builder-state.ts';

interface FilterDialogProps {
  readonly dimensions: Dimensions['dimensions'];
  readonly onAdd: (filter: Filter) => void;
  readonly onClose: () => void;
}

export function FilterDialog({ dimensions, onAdd, onClose }: FilterDialogProps): ReactNode {
  const [filter, setFilter] = useState({ dimension: dimensions[0]?.name ?? '', operator: '=', value: '' });
  const field = (name: keyof Filter) => ({
    value: filter[name],
    onChange: (value: string) => setFilter({ ...filter, [name]: value }),
  });
  const type = dimensions.find(({ name }) => name === filter.dimension)?.type;
  const maySuggest = useMe().endpoints.includes('GET /v1/dimensions/{name}/values');
  const suggestions = useDimensionValues(filter.dimension, maySuggest && type === 'string').data ?? [];
  const list = useId();
  const hint = filter.operator.match(/^(not_)?in$/)
    ? 'With commas between.'
    : type === 'time' && 'A year, quarter, month or day: 2024, 2024-Q1, 2024-01, 2024-01-31.';
  const add = (): void => {
    onAdd(takesValue(filter.operator) ? filter : { ...filter, value: '' });
    onClose();
  };
  return (
    <FormDialog title="Add a filter" verb="Add filter" onSubmit={add} onClose={onClose}>
      <Select
        label="Dimension"
        options={dimensions.map(({ name }) => [name, formatLabel(name)] as const)}
        {...field('dimension')}
      />
      <Select label="Test" options={Object.entries(OPERATORS)} {...field('operator')} />
      {takesValue(filter.operator) && <TextField required label="Value" list={list} hint={hint} {...field('value')} />}
      <datalist id={list}>
        {suggestions.map(String).map((value) => (
          <option key={value} value={value} />
        ))}
      </datalist>
    </FormDialog>
  );
}
