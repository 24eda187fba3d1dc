import type { ReactNode } from 'react';
import { Card } from '../../../ui/card.tsx';
import { Radio } from '../../../ui/checkboxes.tsx';
import { FieldGroup, Select } from '../../../ui/form.tsx';

/** What a new key may reach: only what is ticked for it, all that the policy opens, or an existing profile. */
export type KeyAccess =
  { readonly kind: 'ticked' } | { readonly kind: 'policy' } | { readonly kind: 'profile'; readonly name: string };

export function KeyAccessChoice({
  access,
  profiles,
  onChange,
}: {
  access: KeyAccess;
  profiles: readonly string[];
  onChange: (reach: KeyAccess) => void;
}): ReactNode {
  const radio = (choice: KeyAccess) => ({
    name: 'reach',
    checked: access.kind === choice.kind,
    onChange: () => onChange(choice),
  });
  return (
    <Card>
      <FieldGroup label="What it may reach">
        <div className="options">
          <Radio label="Only what I tick" hint="In a profile of its own." {...radio({ kind: 'ticked' })} />
          {profiles[0] && (
            <Radio label="A profile" hint="Shared with others." {...radio({ kind: 'profile', name: profiles[0] })} />
          )}
          <Radio label="All that is open" hint="Now and in future." {...radio({ kind: 'policy' })} />
        </div>
      </FieldGroup>
      {access.kind === 'profile' && (
        <Select
          label="Profile"
          options={profiles}
          value={access.name}
          onChange={(name) => onChange({ kind: 'profile', name })}
        />
      )}
    </Card>
  );
}
