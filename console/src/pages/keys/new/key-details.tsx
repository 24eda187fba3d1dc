import type { ReactNode } from 'react';
import { isAdmin } from '../../../api/me.ts';
import { formatMemberName, useMembers } from '../../../api/members.ts';
import { withName } from '../../../policy/edits.ts';
import { useMe } from '../../../state/session.ts';
import { Card } from '../../../ui/card.tsx';
import { Checkbox } from '../../../ui/checkboxes.tsx';
import { Collapsible, FieldGroup, Select, TextArea, TextField } from '../../../ui/form.tsx';
import { Notice } from '../../../ui/notice.tsx';
import type { KeyForm } from './key-form.ts';

const SCOPE_LABELS = new Map([
  ['read', 'Read'],
  ['write', 'Write'],
  ['admin', 'Admin'],
]);

export function KeyDetails({ form, onChange }: { form: KeyForm; onChange: (form: KeyForm) => void }): ReactNode {
  const me = useMe();
  const services = (useMembers(isAdmin(me)).data ?? []).filter(({ kind }) => kind === 'service');
  const bindField = (name: Exclude<keyof KeyForm, 'scopes'>) => ({
    value: form[name],
    onChange: (value: string) => onChange({ ...form, [name]: value }),
  });
  const renderCheckboxes = (scopes: readonly string[]) => (
    <div className="ticks">
      {scopes.map((scope) => (
        <Checkbox
          key={scope}
          label={SCOPE_LABELS.get(scope) ?? <code>{scope}</code>}
          checked={form.scopes.includes(scope)}
          onChange={(on) => onChange({ ...form, scopes: withName(form.scopes, scope, on) })}
        />
      ))}
    </div>
  );
  const capabilities = me.scopes.filter((scope) => !SCOPE_LABELS.has(scope));
  return (
    <Card>
      <div className="columns">
        <TextField required label="Name" placeholder="warehouse-sync" {...bindField('name')} />
        {isAdmin(me) && (
          <Select
            label="Owner"
            hint={form.ownerId ? undefined : 'It stops if you leave. A service account stays.'}
            options={[['', 'You'], ...services.map((service) => [service.id, formatMemberName(service)] as const)]}
            {...bindField('ownerId')}
          />
        )}
      </div>
      <div className="columns">
        <FieldGroup label="Scopes">{renderCheckboxes(me.scopes.filter((scope) => SCOPE_LABELS.has(scope)))}</FieldGroup>
        {capabilities.length > 0 && <FieldGroup label="Capabilities">{renderCheckboxes(capabilities)}</FieldGroup>}
      </div>
      {form.scopes.includes('admin') && (
        <Notice tone="warn">
          Admin is the right to change the rules, and so to open anything in the organisation. Give integrations keys
          without it.
        </Notice>
      )}
      <Collapsible label="Expiry, addresses and signing">
        <div className="columns">
          <TextField
            type="date"
            label="Expires on"
            hint="At the start of that day, in UTC."
            {...bindField('expires')}
          />
          <TextField
            label="Allowed addresses"
            placeholder="203.0.113.0/24"
            hint="Addresses or blocks, with commas between."
            {...bindField('addresses')}
          />
        </div>
        <TextArea
          label="Public key"
          placeholder="-----BEGIN PUBLIC KEY-----"
          hint="Ed25519, as PEM or base64. Endpoints that require a signature check it against this."
          {...bindField('publicKey')}
        />
      </Collapsible>
    </Card>
  );
}
