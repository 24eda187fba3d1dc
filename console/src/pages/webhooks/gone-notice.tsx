import type { ReactNode } from 'react';
import type { Webhook } from '../../api/webhooks.ts';
import { formatDateTime } from '../../text/time.ts';
import { Notice } from '../../ui/notice.tsx';

/** Says why and when a destination was switched off, if no admin did that. */
export function GoneNotice({ webhook: { disabled_at } }: { webhook: Webhook }): ReactNode {
  if (disabled_at === null) return null;
  return (
    <Notice tone="warn" title="Switched off, because it answered 410 Gone">
      That was on {formatDateTime(disabled_at)}. The events that it misses are kept for 30 days. Once it works again,
      switch it on and choose “Resend missed events”.
    </Notice>
  );
}
