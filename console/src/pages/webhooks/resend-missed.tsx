import { useMutation } from '@tanstack/react-query';
import { RotateCw } from 'lucide-react';
import type { ReactNode } from 'react';
import { item } from '../../api/client.ts';
import { refresh } from '../../api/query-client.ts';
import { countOf } from '../../text/words.ts';
import { Button } from '../../ui/button.tsx';
import { toast } from '../../ui/toasts.tsx';

interface Resent {
  readonly resent: number;
  readonly next_since: string | null;
}

/** Gives how many events were queued. A very long backlog takes more than one call. */
async function resendMissed(webhookId: string, since?: string): Promise<number> {
  const { resent, next_since } = await item<Resent>(`POST /v1/admin/webhooks/${webhookId}/resend`, { body: { since } });
  return next_since === null ? resent : resent + (await resendMissed(webhookId, next_since));
}

export function ResendMissedButton({ webhookId }: { webhookId: string }): ReactNode {
  const resend = useMutation({
    mutationFn: () => resendMissed(webhookId),
    onSuccess: (count) => toast(count === 0 ? 'No events were missed.' : `Queued ${countOf(count, 'event')} again.`),
    onError: ({ message }) => toast(`Not resent. ${message}`),
    onSettled: () => refresh('deliveries'),
  });
  return (
    <Button icon={RotateCw} busy={resend.isPending} onClick={() => resend.mutate()}>
      Resend missed events
    </Button>
  );
}
