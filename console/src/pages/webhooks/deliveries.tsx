import { useMutation } from '@tanstack/react-query';
import { Inbox, RotateCw } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { sendRequest } from '../../api/client.ts';
import { usePagedList } from '../../api/paged.ts';
import { refresh } from '../../api/query-client.ts';
import type { Delivery } from '../../api/webhooks.ts';
import { linkTo } from '../../state/location.ts';
import { formatDateTime } from '../../text/time.ts';
import { formatCount, sentenceCase } from '../../text/words.ts';
import { Badge, StatusBadge } from '../../ui/badge.tsx';
import { Button } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { Disclosure } from '../../ui/disclosure.tsx';
import { Select } from '../../ui/form.tsx';
import { EmptyState, ErrorNotice, Loaded, ShowMore } from '../../ui/states.tsx';
import { TwoLines } from '../../ui/table.tsx';
import { Time } from '../../ui/time.tsx';
import { toast } from '../../ui/toasts.tsx';
import { ResendMissedButton } from './resend-missed.tsx';

const TONES = { pending: 'info', delivered: 'good', failed: 'bad', skipped: 'neutral' } as const;
const REASONS: Readonly<Record<string, string>> = {
  api_disabled: 'The API was off.',
  destination_inactive: 'The destination was switched off.',
  record_gone: 'The record had been deleted.',
  nothing_visible: 'Nothing changed that this destination may see.',
};
const REFRESH_MS = 5000;

function Attempts({ delivery, path }: { delivery: Delivery; path: string }): ReactNode {
  const resend = useMutation({
    mutationFn: () => sendRequest(`POST ${path}/${delivery.id}/resend`),
    onSuccess: () => refresh('deliveries').then(() => toast('It is queued again, as a new delivery.')),
  });
  return (
    <>
      {delivery.attempts.map(({ request_id, at, duration_ms, status, error }) => (
        <div key={request_id} className="row">
          <StatusBadge status={status ?? 0} /> {formatDateTime(at)} <small>{duration_ms} ms</small> {error}
          <a href={linkTo('/log', { request_id })}>What left</a>
        </div>
      ))}
      {delivery.next_attempt_at && (
        <p>
          Next attempt: <Time at={delivery.next_attempt_at} />
        </p>
      )}
      <ErrorNotice error={resend.error} />
      <div>
        <Button icon={RotateCw} busy={resend.isPending} onClick={() => resend.mutate()}>
          Send again
        </Button>
      </div>
    </>
  );
}

function Summary({ type, record_id, status, reason, resent_as, attempts, created_at }: Delivery): ReactNode {
  const note = reason ? (REASONS[reason] ?? reason) : formatCount(attempts.length, 'attempt');
  return (
    <>
      <div className="grow">
        <TwoLines below={[note, resent_as && 'Resent', record_id].filter(Boolean).join(' · ')}>
          <code>{type}</code>
        </TwoLines>
      </div>
      <Badge tone={TONES[status]}>{sentenceCase(status)}</Badge>
      <small>
        <Time at={created_at} />
      </small>
    </>
  );
}

export function Deliveries({ webhookId }: { webhookId: string }): ReactNode {
  const path = `/v1/admin/webhooks/${webhookId}/deliveries`;
  const [status, setStatus] = useState('');
  const list = usePagedList<Delivery>('deliveries', `GET ${path}`, { status }, REFRESH_MS);
  const statuses = Object.keys(TONES).map((name) => [name, sentenceCase(name)] as const);
  return (
    <>
      <Card
        flush
        title="Deliveries"
        actions={
          <>
            <ResendMissedButton webhookId={webhookId} />
            <Select
              bare
              label="Status"
              value={status}
              onChange={setStatus}
              options={[['', 'Any status'], ...statuses]}
            />
          </>
        }
      >
        <Loaded query={list}>
          {(deliveries) =>
            deliveries.length === 0 ? (
              <EmptyState icon={Inbox} title={`No ${status} deliveries`}>
                A test works even while the destination is off.
              </EmptyState>
            ) : (
              deliveries.map((delivery) => (
                <Disclosure key={delivery.id} summary={<Summary {...delivery} />}>
                  <Attempts delivery={delivery} path={path} />
                </Disclosure>
              ))
            )
          }
        </Loaded>
      </Card>
      <ShowMore list={list} />
    </>
  );
}
