import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { fetchData, sendRequest } from '../../api/client.ts';
import type { Key, MintedKey } from '../../api/keys.ts';
import { refresh } from '../../api/query-client.ts';
import { FormDialog } from '../../ui/dialog.tsx';
import { GraceSelect, SecretDialog } from '../../ui/secret.tsx';
import { toast } from '../../ui/toasts.tsx';

interface Props {
  readonly target: Pick<Key, 'id' | 'name'>;
  readonly onClose: () => void;
}

export function RotateDialog({ target, onClose }: Props): ReactNode {
  const [grace, setGrace] = useState(0);
  const rotate = useMutation({
    mutationFn: () =>
      fetchData<MintedKey>(`POST /v1/admin/keys/${target.id}/rotate`, { body: { grace_seconds: grace } }),
    onSuccess: () => refresh('keys'),
  });
  if (rotate.data) {
    return (
      <SecretDialog title={`The new key for ${target.name}`} noun="key" value={rotate.data.key} onClose={onClose} />
    );
  }
  return (
    <FormDialog
      title={`Rotate ${target.name}`}
      verb="Rotate key"
      action={rotate}
      onSubmit={rotate.mutate}
      onClose={onClose}
    >
      <p>You get a new key with the same rights.</p>
      <GraceSelect label="The old key stops" value={grace} onChange={setGrace} />
    </FormDialog>
  );
}

export function RevokeDialog({ target, onClose }: Props): ReactNode {
  const revoke = useMutation({
    mutationFn: () => sendRequest(`DELETE /v1/admin/keys/${target.id}`),
    async onSuccess() {
      await refresh('keys', 'advice');
      toast('The key is revoked.');
      onClose();
    },
  });
  return (
    <FormDialog
      danger
      title={`Revoke ${target.name}?`}
      verb="Revoke key"
      action={revoke}
      onSubmit={revoke.mutate}
      onClose={onClose}
    >
      <p>Whatever uses it is refused from its next request. This cannot be undone.</p>
    </FormDialog>
  );
}
