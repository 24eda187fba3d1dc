import { SearchX } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Key } from '../../api/keys.ts';
import { isAdmin } from '../../api/me.ts';
import { formatMemberName, useMembers } from '../../api/members.ts';
import { linkTo } from '../../state/location.ts';
import { useMe } from '../../state/session.ts';
import { DAY_MS, formatRelativeTime } from '../../text/time.ts';
import { sentenceCase } from '../../text/words.ts';
import { Badge, NameList } from '../../ui/badge.tsx';
import { Button, LinkButton } from '../../ui/button.tsx';
import { EmptyState } from '../../ui/states.tsx';
import { type Column, Table, TwoLines } from '../../ui/table.tsx';
import { Time } from '../../ui/time.tsx';
import { RevokeDialog, RotateDialog } from './key-dialogs.tsx';

const DORMANT_MS = 30 * DAY_MS;

function KeyStatusBadge({ status, rotated_to, last_used_at, created_at }: Key): ReactNode {
  if (status !== 'active') return <Badge>{sentenceCase(status)}</Badge>;
  if (rotated_to) return <Badge tone="warn">Rotated</Badge>;
  return Date.now() - Date.parse(last_used_at ?? created_at) > DORMANT_MS && <Badge tone="warn">Dormant</Badge>;
}

function describeLimits({ profile, allowed_ips, public_key, expires_at, status }: Key): string {
  return [
    profile && `Profile ${profile}`,
    allowed_ips && `From ${allowed_ips.join(', ')}`,
    public_key && 'Can sign',
    status === 'active' && expires_at && `Expires ${formatRelativeTime(expires_at)}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

export function KeyTable({ keys }: { keys: readonly Key[] }): ReactNode {
  const me = useMe();
  const members = useMembers(isAdmin(me)).data;
  const [rotating, setRotating] = useState<Key>();
  const [revoking, setRevoking] = useState<Key>();
  const findOwner = (key: Key) => members?.find(({ id }) => id === key.owner_id);
  const isMine = (key: Key) => key.owner_id === me.member.id;

  const actions = (key: Key) => (
    <>
      {isAdmin(me) && (
        <LinkButton kind="quiet" href={linkTo('/log', { key_id: key.id })} aria-label={`Calls of ${key.name}`}>
          Calls
        </LinkButton>
      )}
      {key.status === 'active' && !key.rotated_to && (isMine(key) || findOwner(key)?.kind === 'service') && (
        <Button kind="quiet" aria-label={`Rotate ${key.name}`} onClick={() => setRotating(key)}>
          Rotate
        </Button>
      )}
      {key.status === 'active' && (
        <Button kind="quiet" aria-label={`Revoke ${key.name}`} onClick={() => setRevoking(key)}>
          Revoke
        </Button>
      )}
    </>
  );
  const columns: Column<Key>[] = [
    {
      title: 'Key',
      cell: (key) => (
        <TwoLines below={<code>slg_{key.prefix}…</code>}>
          {key.name} <KeyStatusBadge {...key} />
        </TwoLines>
      ),
    },
    { title: 'Owner', cell: (key) => (isMine(key) ? 'You' : members && formatMemberName(findOwner(key))) },
    {
      title: 'Holds',
      cell: (key) => (
        <TwoLines below={describeLimits(key)}>
          <NameList names={key.scopes} />
        </TwoLines>
      ),
    },
    { title: 'Last used', cell: (key) => <Time at={key.last_used_at} /> },
    { title: 'Actions', kind: 'actions', cell: actions },
  ];
  return (
    <>
      {keys.length > 0 ? (
        <Table label="Keys" columns={columns} rows={keys} keyOf={({ id }) => id} />
      ) : (
        <EmptyState icon={SearchX} title="No key matches" />
      )}
      {rotating && <RotateDialog target={rotating} onClose={() => setRotating(undefined)} />}
      {revoking && <RevokeDialog target={revoking} onClose={() => setRevoking(undefined)} />}
    </>
  );
}
