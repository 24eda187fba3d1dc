import type { ReactNode } from 'react';
import type { ByName } from '../../api/policy.ts';
import { Collapsible, Select, TextField } from '../../ui/form.tsx';
import type { Parameter } from './openapi.ts';

interface ParameterFieldsProps {
  readonly parameters: readonly Parameter[];
  readonly values: ByName<string>;
  readonly onChange: (values: ByName<string>) => void;
}

export function ParameterFields({ parameters, values, onChange }: ParameterFieldsProps): ReactNode {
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
  const { needed, optional } = Object.groupBy(parameters, ({ required }) => (required ? 'needed' : 'optional'));
  return (
    <>
      {needed && <div className="columns">{needed.map(field)}</div>}
      {optional && (
        <Collapsible label={`Optional parameters (${optional.length})`}>
          <div className="columns three">{optional.map(field)}</div>
        </Collapsible>
      )}
    </>
  );
}
