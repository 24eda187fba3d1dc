import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { changedIn, item } from '../../api/client.ts';
import { type Member, nameOf } from '../../api/members.ts';
import { refresh } from '../../api/query-client.ts';
import { ProfileSelect } from '../../policy/profile-select.tsx';
import { useMe } from '../../state/session.ts';
import { sentenceCase } from '../../text/words.ts';
import { FormDialog } from '../../ui/dialog.tsx';
import { More, Select, TextField } from '../../ui/form.tsx';
import { type Pair, Pairs } from '../../ui/pairs.tsx';
import { toast } from '../../ui/toasts.tsx';
import { attributesOf, pairsOf } from './attributes.ts';
import { type Invited, outcomeOf } from './invitation.tsx';

const ROLES: Readonly<Record<string, string>> = {
  owner: 'An admin who can also make and remove owners.',
  admin: 'Changes the rules, and so can open anything.',
  member: 'Reads and writes what the policy opens.',
  contractor: 'Reads what the policy opens.',
};

interface MemberDialogProps {
  readonly kind: Member['kind'];
  readonly verb: string;
  /** Missing for a new one. */
  readonly member: Member | undefined;
  readonly onClose: () => void;
}

export function MemberDialog({ kind, verb, member, onClose }: MemberDialogProps): ReactNode {
  const me = useMe().member;
  const [email, setEmail] = useState('');
  const [name, setName] = useState(member?.name ?? '');
  const [role, setRole] = useState(member?.role ?? 'member');
  const [profile, setProfile] = useState(member?.profile ?? '');
  const [pairs, setPairs] = useState<readonly Pair[]>(() => pairsOf(member?.attributes ?? {}));
  const values = { name: name || undefined, role, profile: profile || null, attributes: attributesOf(pairs) };
  const save = useMutation({
    mutationFn: () =>
      member
        ? item<Invited>(`PATCH /v1/admin/members/${member.id}`, { body: changedIn(values, member) })
        : item<Invited>('POST /v1/admin/members', { body: { ...values, kind, email: email || undefined } }),
    async onSuccess(saved) {
      await refresh('members', 'me');
      toast(outcomeOf(saved));
      onClose();
    },
  });
  const roles = Object.keys(ROLES).filter((it) => it !== 'owner' || me.role === 'owner');
  return (
    <FormDialog
      title={member ? `Edit ${nameOf(member)}` : verb}
      verb={member ? 'Save' : kind === 'person' ? 'Invite' : 'Add'}
      action={save}
      onSubmit={save.mutate}
      onClose={onClose}
    >
      {!member && kind === 'person' && (
        <TextField
          required
          type="email"
          label="E-mail address"
          hint="They join by signing in with this address."
          value={email}
          onChange={setEmail}
        />
      )}
      <TextField required={kind === 'service' || Boolean(member?.name)} label="Name" value={name} onChange={setName} />
      <Select
        label="Role"
        hint={ROLES[role]}
        options={roles.map((it) => [it, sentenceCase(it)] as const)}
        value={role}
        onChange={setRole}
      />
      <ProfileSelect value={profile} onChange={setProfile} />
      <More label="Attributes">
        <small>
          The model's access rules can refer to them. A value is text, a number, true or false, or a list such as ["a",
          "b"].
        </small>
        <Pairs noun="attribute" pairs={pairs} onChange={setPairs} />
      </More>
    </FormDialog>
  );
}
