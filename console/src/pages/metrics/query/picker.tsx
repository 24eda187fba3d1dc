import { Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { withName } from '../../../policy/edits.ts';
import { matchesSearch } from '../../../text/words.ts';
import { Button } from '../../../ui/button.tsx';
import { Chip } from '../../../ui/chip.tsx';
import { Dialog } from '../../../ui/dialog.tsx';
import { Form, TextField } from '../../../ui/form.tsx';
import { TwoLines } from '../../../ui/table.tsx';
import { formatLabel } from '../labels.ts';

interface PickerProps {
  readonly label: string;
  readonly choices: readonly { readonly name: string; readonly description: string | null | undefined }[];
  readonly chosen: readonly string[];
  readonly onChange: (chosen: readonly string[]) => void;
}

/** Shows the chosen names as chips, with a dialog to add another. Enter adds the first match. */
export function Picker({ label, choices, chosen, onChange }: PickerProps): ReactNode {
  const [search, setSearch] = useState<string>();
  const available = choices.filter(({ name }) => !chosen.includes(name));
  const matching = available.filter(({ name, description }) =>
    matchesSearch(search ?? '', name, formatLabel(name), description),
  );
  const add = (name: string): void => {
    onChange([...chosen, name]);
    setSearch(undefined);
  };
  return (
    <>
      {chosen.map((name) => (
        <Chip key={name} label={formatLabel(name)} onRemove={() => onChange(withName(chosen, name, false))} />
      ))}
      {available.length > 0 && (
        <Button className="button adder" icon={Plus} onClick={() => setSearch('')}>
          {label}
        </Button>
      )}
      {search !== undefined && (
        <Dialog title={label} onClose={() => setSearch(undefined)}>
          <Form onSubmit={() => matching[0] && add(matching[0].name)}>
            <TextField bare label="Find" placeholder="Find" value={search} onChange={setSearch} />
          </Form>
          <div className="picks capped">
            {matching.map(({ name, description }) => (
              <button type="button" key={name} onClick={() => add(name)}>
                <TwoLines below={description}>{formatLabel(name)}</TwoLines>
              </button>
            ))}
          </div>
          {matching.length === 0 && <p className="muted">Nothing matches.</p>}
        </Dialog>
      )}
    </>
  );
}
