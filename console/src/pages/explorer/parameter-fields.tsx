import { type ReactNode, useState } from 'react';
import type { ByName } from '../../api/policy.ts';
import { Collapsible, Select, TextField } from '../../ui/form.tsx';
import { ComparisonPicker, findComparedField } from './comparison-picker.tsx';
import type { Parameter } from './openapi.ts';

interface ParameterFieldsProps {
  readonly parameters: readonly Parameter[];
  readonly values: ByName<string>;
  readonly onChange: (values: ByName<string>) => void;
}

function chooseGroup({ name, required }: Parameter): 'needed' | 'optional' | 'comparisons' {
  if (required) return 'needed';
  return findComparedField(name) ? 'comparisons' : 'optional';
}

export function ParameterFields({ parameters, values, onChange }: ParameterFieldsProps): ReactNode {
  const [added, setAdded] = useState<readonly string[]>([]);
  const field = ({ name, required, description, schema }: Parameter) => {
    const props = {
      required,
      label: name,
      hint: description ?? schema.description,
      value: values[name] ?? '',
      onChange: (value: string) => onChange({ ...values, [name]: value }),
    };
    if (schema.enum) return <Select key={name} options={[['', 'Not sent'], ...schema.enum.map(String)]} {...props} />;
    return <TextField key={name} placeholder={String(schema.default ?? '')} {...props} />;
  };
  const { needed, optional, comparisons } = Object.groupBy(parameters, chooseGroup);
  const shownComparisons = comparisons?.filter(({ name }) => added.includes(name)) ?? [];
  return (
    <>
      {needed && <div className="columns">{needed.map(field)}</div>}
      {optional && (
        <Collapsible label={`Optional parameters (${optional.length})`}>
          <div className="columns three">{optional.map(field)}</div>
        </Collapsible>
      )}
      {comparisons && (
        <Collapsible label="Ranges and other comparisons">
          {shownComparisons.length > 0 && <div className="columns three">{shownComparisons.map(field)}</div>}
          <ComparisonPicker names={comparisons.map(({ name }) => name)} onAdd={(name) => setAdded([...added, name])} />
        </Collapsible>
      )}
    </>
  );
}
