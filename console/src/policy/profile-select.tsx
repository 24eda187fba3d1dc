import type { ReactNode } from 'react';
import { Select } from '../ui/form.tsx';
import { useDraft } from './draft.tsx';

/** Chooses one of the saved profiles. The value is an empty string for none. */
export function ProfileSelect({ value, onChange }: { value: string; onChange: (name: string) => void }): ReactNode {
  const names = Object.keys(useDraft()?.saved.data.profiles ?? {});
  const deleted = value && !names.includes(value) ? [[value, `${value} (deleted: allows nothing)`] as const] : [];
  return (
    <Select
      label="Profile"
      hint="A profile narrows what the policy opens."
      value={value}
      onChange={onChange}
      options={[['', 'None'], ...names, ...deleted]}
    />
  );
}
