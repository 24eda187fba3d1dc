import { useMutation } from '@tanstack/react-query';
import { RotateCw } from 'lucide-react';
import type { ReactNode } from 'react';
import { fetchData } from '../../api/client.ts';
import { refresh } from '../../api/query-client.ts';
import type { ResponseData } from '../../api/responses.ts';
import { formatCount } from '../../text/words.ts';
import { Button } from '../../ui/button.tsx';
import { toast } from '../../ui/toasts.tsx';

type ResendResult = ResponseData<'POST /v1/admin/webhooks/{id}/resend'>;

/** Returns how many events were queued. A very long backlog takes more than one call. */
async function resendMissed(webhookId: string, since?: string): Promise<number> {
  const { resent, next_since } = await fetchData<ResendResult>(`POST /v1/admin/webhooks/${webhookId}/resend`, {
    body: { since },
  });
  return next_since === null ? resent : resent + (await resendMissed(webhookId, next_since));
}

export function ResendMissedButton({ webhookId }: { webhookId: string }): ReactNode {
  const resend = useMutation({
    mutationFn: () => resendMissed(webhookId),
    onSuccess: (count) =>
      toast(count === 0 ? 'No events were missed.' : `Queued ${formatCount(count, 'event')} again.`),
    onError: ({ message }) => toast(`Not resent. ${message}`),
    onSettled: () => refresh('deliveries'),
  });
  return (
    <Button icon={RotateCw} busy={resend.isPending} onClick={() => resend.mutate()}>
      Resend missed events
    </Button>
  );
}
