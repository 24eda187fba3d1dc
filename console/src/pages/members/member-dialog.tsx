import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { fetchData, pickChanged } from '../../api/client.ts';
import { formatMemberName, type InvitedMember, type Member } from '../../api/members.ts';
import { refresh } from '../../api/query-client.ts';
import { ProfileSelect } from '../../policy/profile-select.tsx';
import { useMe } from '../../state/session.ts';
import { sentenceCase } from '../../text/words.ts';
import { FormDialog } from '../../ui/dialog.tsx';
import { Collapsible, Select, TextField } from '../../ui/form.tsx';
import { type Pair, PairsEditor } from '../../ui/pairs.tsx';
import { toast } from '../../ui/toasts.tsx';
import { attributesToPairs, pairsToAttributes } from './attributes.ts';
import { describeSavedMember } from './invitation.tsx';

const ROLE_HINTS: Readonly<Record<string, string>> = {
  owner: 'An admin who can also make and remove owners.',
  admin: 'Changes the rules, and so can open anything.',
  member: 'Reads and writes what the policy opens.',
  contractor: 'Reads what the policy opens.',
};

interface MemberDialogProps {
  readonly kind: Member['kind'];
  readonly verb: string;
  /** The member to edit, or undefined to add one. */
  readonly member: Member | undefined;
  readonly onClose: () => void;
}

export function MemberDialog({ kind, verb, member, onClose }: MemberDialogProps): ReactNode {
  const me = useMe().member;
  const [email, setEmail] = useState('');
  const [name, setName] = useState(member?.name ?? '');
  const [role, setRole] = useState<string>(member?.role ?? 'member');
  const [profile, setProfile] = useState(member?.profile ?? '');
  const [pairs, setPairs] = useState<readonly Pair[]>(() => attributesToPairs(member?.attributes ?? {}));
  const values = { name: name || undefined, role, profile: profile || null, attributes: pairsToAttributes(pairs) };
  const save = useMutation({
    mutationFn: () =>
      member
        ? fetchData<Member>(`PATCH /v1/admin/members/${member.id}`, { body: pickChanged(values, member) })
        : fetchData<InvitedMember>('POST /v1/admin/members', { body: { ...values, kind, email: email || undefined } }),
    async onSuccess(saved) {
      await refresh('members', 'me');
      toast(describeSavedMember(saved));
      onClose();
    },
  });
  const roles = Object.keys(ROLE_HINTS).filter((roleName) => roleName !== 'owner' || me.role === 'owner');
  const addLabel = kind === 'person' ? 'Invite' : 'Add';
  return (
    <FormDialog
      title={member ? `Edit ${formatMemberName(member)}` : verb}
      verb={member ? 'Save' : addLabel}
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
        hint={ROLE_HINTS[role]}
        options={roles.map((roleName) => [roleName, sentenceCase(roleName)] as const)}
        value={role}
        onChange={setRole}
      />
      <ProfileSelect value={profile} onChange={setProfile} />
      <Collapsible label="Attributes">
        <small>
          The model's access rules can refer to them. A value is text, a number, true or false, or a list such as ["a",
          "b"].
        </small>
        <PairsEditor noun="attribute" pairs={pairs} onChange={setPairs} />
      </Collapsible>
    </FormDialog>
  );
}
