import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { sendRequest } from '../../api/client.ts';
import { refresh } from '../../api/query-client.ts';
import type { Webhook } from '../../api/webhooks.ts';
import { useDraft } from '../../policy/draft.tsx';
import { LinkButton } from '../../ui/button.tsx';
import { Switch } from '../../ui/checkboxes.tsx';
import { Notice } from '../../ui/notice.tsx';
import { toast } from '../../ui/toasts.tsx';

export function ActiveSwitch({ webhook: { id, name, active }, bare }: { webhook: Webhook; bare?: boolean }): ReactNode {
  const change = useMutation({
    mutationFn: (active: boolean) => sendRequest(`PATCH /v1/admin/webhooks/${id}`, { body: { active } }),
    onSuccess: (_, active) => toast(`${name} is ${active ? 'on' : 'off'}.`),
    onError: ({ message }) => toast(`Not changed. ${message}`),
    onSettled: () => Promise.all([refresh('webhooks'), refresh('health')]),
  });
  return (
    <Switch
      bare={bare}
      label={bare ? `${name} is active` : 'Active'}
      checked={change.isPending ? change.variables : active}
      onChange={change.mutate}
    />
  );
}

export function ApiOffNotice(): ReactNode {
  if (useDraft()?.saved.data.api_enabled !== false) return null;
  return (
    <Notice tone="warn" action={<LinkButton href="#/overview">See the API switch</LinkButton>}>
      Nothing is sent while the API is off.
    </Notice>
  );
}
