import type { ReactNode } from 'react';
import { sentenceCase } from '../../../text/words.ts';
import { Collapsible, Select, TextField } from '../../../ui/form.tsx';

type Options = Readonly<Record<string, string>>;

// The options are labelled with their names in the API, because an error uses that name when it asks for one.
const CHOICES = {
  date_order: ['dmy', 'mdy', 'ymd'],
  decimal: ['point', 'comma'],
  delimiter: ['comma', 'semicolon', 'tab', 'pipe'],
  totals_row: ['skip', 'keep'],
};
const EXAMPLES = {
  sheet: 'Sales',
  header_row: '1, or 0 for no header',
  columns: 'day,amount (with no header)',
  encoding: 'windows-1251',
  types: 'zip:text',
};

export function ReadOptions({
  options,
  onChange,
}: {
  options: Options;
  onChange: (options: Options) => void;
}): ReactNode {
  const field = (name: string) => ({
    label: sentenceCase(name),
    value: options[name] ?? '',
    onChange: (value: string) => onChange({ ...options, [name]: value }),
  });
  return (
    <Collapsible label="How to read the file">
      <div className="columns">
        {Object.entries(CHOICES).map(([name, values]) => (
          <Select key={name} options={[['', 'Tell from the file'], ...values]} {...field(name)} />
        ))}
        {Object.entries(EXAMPLES).map(([name, example]) => (
          <TextField key={name} placeholder={example} {...field(name)} />
        ))}
      </div>
    </Collapsible>
  );
}
