import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { fetchData } from '../../api/client.ts';
import { formatMemberName, type InvitedMember, type Member } from '../../api/members.ts';
import { Button } from '../../ui/button.tsx';
import { toast } from '../../ui/toasts.tsx';

export function describeSavedMember(member: Member | InvitedMember): string {
  const name = formatMemberName(member);
  if (!('invitation' in member)) return `${name} is saved.`;
  if (member.invitation === 'failed') {
    return `${name} is a member, but the invitation could not be sent. Try “Invite again”.`;
  }
  if (member.invitation === 'external') {
    return `${name} can sign in now. No e-mail was sent, so pass on this console's address.`;
  }
  return member.invitation === 'ready' ? `${name} is invited.` : `${name} is saved.`;
}

export function InviteAgain({ member }: { member: Member }): ReactNode {
  const invite = useMutation({
    mutationFn: () => fetchData<InvitedMember>(`POST /v1/admin/members/${member.id}/invite`),
    onSuccess: (invited) => toast(describeSavedMember(invited)),
    onError: ({ message }) => toast(message),
  });
  return (
    <Button
      kind="quiet"
      aria-label={`Invite again: ${formatMemberName(member)}`}
      busy={invite.isPending}
      onClick={() => invite.mutate()}
    >
      Invite again
    </Button>
  );
}
