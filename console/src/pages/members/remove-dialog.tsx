import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { sendRequest } from '../../api/client.ts';
import { useKeys } from '../../api/keys.ts';
import { formatMemberName, type Member } from '../../api/members.ts';
import { refresh } from '../../api/query-client.ts';
import { formatList } from '../../text/words.ts';
import { FormDialog } from '../../ui/dialog.tsx';
import { Notice } from '../../ui/notice.tsx';
import { toast } from '../../ui/toasts.tsx';

export function RemoveDialog({ member, onClose }: { member: Member; onClose: () => void }): ReactNode {
  const keys = (useKeys().data ?? []).filter(({ owner_id, status }) => owner_id === member.id && status === 'active');
  const remove = useMutation({
    mutationFn: () => sendRequest(`DELETE /v1/admin/members/${member.id}`),
    async onSuccess() {
      await refresh('members', 'me', 'keys');
      toast(`${formatMemberName(member)} is removed.`);
      onClose();
    },
  });
  return (
    <FormDialog
      danger
      title={`Remove ${formatMemberName(member)}?`}
      verb="Remove"
      action={remove}
      onSubmit={remove.mutate}
      onClose={onClose}
    >
      <p>They lose access from their next request. Adding them again does not revive their keys.</p>
      {keys.length > 0 && (
        <Notice tone="warn" title="These keys stop for good">
          {formatList(
            keys.map(({ name }) => name),
            8,
          )}
        </Notice>
      )}
    </FormDialog>
  );
}
