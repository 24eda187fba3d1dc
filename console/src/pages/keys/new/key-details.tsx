import type { ReactNode } from 'react';
import { isAdmin } from '../../../api/me.ts';
import { nameOf, useMembers } from '../../../api/members.ts';
import { withName } from '../../../policy/edits.ts';
import { useMe } from '../../../state/session.ts';
import { Card } from '../../../ui/card.tsx';
import { Group, More, Select, TextArea, TextField } from '../../../ui/form.tsx';
import { Notice } from '../../../ui/notice.tsx';
import { Tick } from '../../../ui/ticks.tsx';
import type { KeyForm } from './key-form.ts';

const SCOPES = new Map([
  ['read', 'Read'],
  ['write', 'Write'],
  ['admin', 'Admin'],
]);

export function KeyDetails({ form, onChange }: { form: KeyForm; onChange: (form: KeyForm) => void }): ReactNode {
  const me = useMe();
  const services = (useMembers(isAdmin(me)).data ?? []).filter(({ kind }) => kind === 'service');
  const typed = (name: Exclude<keyof KeyForm, 'scopes'>) => ({
    value: form[name],
    onChange: (value: string) => onChange({ ...form, [name]: value }),
  });
  const ticks = (scopes: readonly string[]) => (
    <div className="ticks">
      {scopes.map((scope) => (
        <Tick
          key={scope}
          label={SCOPES.get(scope) ?? <code>{scope}</code>}
          checked={form.scopes.includes(scope)}
          onChange={(on) => onChange({ ...form, scopes: withName(form.scopes, scope, on) })}
        />
      ))}
    </div>
  );
  const capabilities = me.scopes.filter((scope) => !SCOPES.has(scope));
  return (
    <Card>
      <div className="columns">
        <TextField required label="Name" placeholder="warehouse-sync" {...typed('name')} />
        {isAdmin(me) && (
          <Select
            label="Owner"
            hint={form.ownerId ? undefined : 'It stops if you leave. A service account stays.'}
            options={[['', 'You'], ...services.map((it) => [it.id, nameOf(it)] as const)]}
            {...typed('ownerId')}
          />
        )}
      </div>
      <div className="columns">
        <Group label="Scopes">{ticks(me.scopes.filter((scope) => SCOPES.has(scope)))}</Group>
        {capabilities.length > 0 && <Group label="Capabilities">{ticks(capabilities)}</Group>}
      </div>
      {form.scopes.includes('admin') && (
        <Notice tone="warn">
          Admin is the right to change the rules, and so to open anything in the organisation. Give integrations keys
          without it.
        </Notice>
      )}
      <More label="Expiry, addresses and signing">
        <div className="columns">
          <TextField type="date" label="Expires on" hint="At the start of that day, in UTC." {...typed('expires')} />
          <TextField
            label="Allowed addresses"
            placeholder="203.0.113.0/24"
            hint="Addresses or blocks, with commas between."
            {...typed('addresses')}
          />
        </div>
        <TextArea
          label="Public key"
          placeholder="-----BEGIN PUBLIC KEY-----"
          hint="Ed25519, as PEM or base64. Endpoints that require a signature check it against this."
          {...typed('publicKey')}
        />
      </More>
    </Card>
  );
}
