import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Button } from '../../ui/button.tsx';
import { type Option, Select } from '../../ui/form.tsx';

const OPERATORS: readonly Option[] = [
  ['gte', 'is at least'],
  ['gt', 'is greater than'],
  ['lte', 'is at most'],
  ['lt', 'is less than'],
  ['ne', 'is not'],
  ['in', 'is one of'],
];

/** Returns `total` for the parameter `total[gte]`, and undefined for a parameter without an operator. */
export function findComparedField(name: string): string | undefined {
  return /^(\w+)\[(?:gte?|lte?|ne|in)\]$/.exec(name)?.[1];
}

interface ComparisonPickerProps {
  /** The parameters that can be added, such as `total[gte]`. */
  readonly names: readonly string[];
  readonly onAdd: (name: string) => void;
}

/** Each field of a list has six operators. They would swamp the form, so the reader adds those that they need. */
export function ComparisonPicker({ names, onAdd }: ComparisonPickerProps): ReactNode {
  const fields = [...new Set(names.flatMap((name) => findComparedField(name) ?? []))];
  const [field, setField] = useState(fields[0] ?? '');
  const [operator, setOperator] = useState('gte');
  const name = `${field}[${operator}]`;
  return (
    <div className="columns three">
      <Select bare label="Field to compare" options={fields} value={field} onChange={setField} />
      <Select bare label="Comparison" options={OPERATORS} value={operator} onChange={setOperator} />
      <div>
        <Button icon={Plus} disabled={!names.includes(name)} onClick={() => onAdd(name)}>
          Add comparison
        </Button>
      </div>
    </div>
  );
}
