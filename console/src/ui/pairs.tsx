import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button, IconButton } from './button.tsx';
import { TextField } from './form.tsx';

export interface Pair {
  readonly id: number;
  readonly name: string;
  readonly value: string;
}

interface PairsProps {
  /** What one of them is called: `header`. */
  readonly noun: string;
  readonly pairs: readonly Pair[];
  readonly onChange: (pairs: readonly Pair[]) => void;
}

/** Edits a list of names with their values. */
export function PairsEditor({ noun, pairs, onChange }: PairsProps): ReactNode {
  const change = (id: number, part: Partial<Pair>) =>
    onChange(pairs.map((pair) => (pair.id === id ? { ...pair, ...part } : pair)));
  const add = () => onChange([...pairs, { id: (pairs.at(-1)?.id ?? 0) + 1, name: '', value: '' }]);
  return (
    <>
      {pairs.map(({ id, name, value }, index) => (
        <div key={id} className="pair">
          <TextField
            bare
            required
            label={`Name of ${noun} ${index + 1}`}
            placeholder="Name"
            value={name}
            onChange={(name) => change(id, { name })}
          />
          <TextField
            bare
            required
            label={`Value of ${noun} ${index + 1}`}
            placeholder="Value"
            value={value}
            onChange={(value) => change(id, { value })}
          />
          <IconButton
            icon={X}
            label={`Remove ${noun} ${index + 1}`}
            onClick={() => onChange(pairs.filter((pair) => pair.id !== id))}
          />
        </div>
      ))}
      <div>
        <Button icon={Plus} onClick={add}>
          Add {noun}
        </Button>
      </div>
    </>
  );
}
