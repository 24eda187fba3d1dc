import { Bot, Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { formatMemberName, type Member, useMembers } from '../../api/members.ts';
import { useMe } from '../../state/session.ts';
import { sentenceCase } from '../../text/words.ts';
import { Badge } from '../../ui/badge.tsx';
import { Button } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { Page } from '../../ui/page.tsx';
import { EmptyState, Loaded } from '../../ui/states.tsx';
import { type Column, Table, TwoLines } from '../../ui/table.tsx';
import { Time } from '../../ui/time.tsx';
import { InviteAgain } from './invitation.tsx';
import { MemberDialog } from './member-dialog.tsx';
import { RemoveDialog } from './remove-dialog.tsx';

const WORDING = {
  person: { title: 'People', verb: 'Invite a person' },
  service: { title: 'Service accounts', verb: 'Add a service account' },
};

function MemberCard({ kind, members }: { kind: Member['kind']; members: readonly Member[] }): ReactNode {
  const me = useMe().member;
  const [editing, setEditing] = useState<{ member?: Member }>();
  const [removing, setRemoving] = useState<Member>();
  const rows = members.filter((member) => member.kind === kind);
  const isInvited = (member: Member) => kind === 'person' && member.status === 'invited';
  const name = (member: Member) => (
    <TwoLines below={kind === 'service' ? <code>{member.id}</code> : member.name && member.email}>
      {formatMemberName(member)} {member.id === me.id && <Badge>You</Badge>}{' '}
      {isInvited(member) && <Badge tone="info">Invited</Badge>}
    </TwoLines>
  );
  const actions = (member: Member) =>
    (member.role !== 'owner' || me.role === 'owner') && (
      <>
        {isInvited(member) && <InviteAgain member={member} />}
        <Button kind="quiet" aria-label={`Edit ${formatMemberName(member)}`} onClick={() => setEditing({ member })}>
          Edit
        </Button>
        <Button kind="quiet" aria-label={`Remove ${formatMemberName(member)}`} onClick={() => setRemoving(member)}>
          Remove
        </Button>
      </>
    );
  const columns: Column<Member>[] = [
    { title: 'Name', cell: name },
    { title: 'Role', cell: ({ role }) => sentenceCase(role) },
    { title: 'Profile', cell: ({ profile }) => profile ?? <span className="muted">None</span> },
    { title: 'Added', cell: ({ created_at }) => <Time at={created_at} /> },
    { title: 'Actions', kind: 'actions', cell: actions },
  ];
  const { title, verb } = WORDING[kind];
  return (
    <Card
      flush
      title={title}
      actions={
        <Button icon={Plus} onClick={() => setEditing({})}>
          {verb}
        </Button>
      }
    >
      {rows.length > 0 ? (
        <Table label={title} columns={columns} rows={rows} keyOf={({ id }) => id} />
      ) : (
        <EmptyState icon={Bot} title="No service accounts">
          One owns the keys of an integration, so that they outlast whoever made them.
        </EmptyState>
      )}
      {editing && (
        <MemberDialog kind={kind} verb={verb} member={editing.member} onClose={() => setEditing(undefined)} />
      )}
      {removing && <RemoveDialog member={removing} onClose={() => setRemoving(undefined)} />}
    </Card>
  );
}

export function MembersPage(): ReactNode {
  return (
    <Page title="Members" about="A change of role or profile holds from the next request, for the member's keys too.">
      <Loaded query={useMembers()}>
        {(members) => (
          <>
            <MemberCard kind="person" members={members} />
            <MemberCard kind="service" members={members} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
