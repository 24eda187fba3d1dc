import { useMutation } from '@tanstack/react-query';
import { Send } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { item, send } from '../../api/client.ts';
import { refresh } from '../../api/query-client.ts';
import type { Webhook } from '../../api/webhooks.ts';
import { go } from '../../state/location.ts';
import { countOf } from '../../text/words.ts';
import { Names } from '../../ui/badge.tsx';
import { Button } from '../../ui/button.tsx';
import { Card, Facts } from '../../ui/card.tsx';
import { FormDialog } from '../../ui/dialog.tsx';
import { Page } from '../../ui/page.tsx';
import { GraceSelect, SecretDialog } from '../../ui/secret.tsx';
import { Failure } from '../../ui/states.tsx';
import { Deliveries } from './deliveries.tsx';
import { GoneNotice } from './gone-notice.tsx';
import { ActiveSwitch, ApiOffNotice } from './standing.tsx';
import { WebhookDialog } from './webhook-dialog.tsx';

interface DialogProps {
  readonly webhook: Webhook;
  readonly onClose: () => void;
}

function RotateDialog({ webhook: { id, name }, onClose }: DialogProps): ReactNode {
  const [grace, setGrace] = useState(0);
  const rotate = useMutation({
    mutationFn: () =>
      item<{ secret: string }>(`POST /v1/admin/webhooks/${id}/rotate`, { body: { grace_seconds: grace } }),
  });
  if (rotate.data)
    return (
      <SecretDialog title={`The new secret of ${name}`} noun="secret" value={rotate.data.secret} onClose={onClose} />
    );
  return (
    <FormDialog
      title="Rotate the signing secret"
      verb="Rotate secret"
      action={rotate}
      onSubmit={rotate.mutate}
      onClose={onClose}
    >
      <GraceSelect label="Stop signing with the old secret" value={grace} onChange={setGrace} />
    </FormDialog>
  );
}

function DeleteDialog({ webhook: { id, name }, onClose }: DialogProps): ReactNode {
  const remove = useMutation({
    mutationFn: () => send(`DELETE /v1/admin/webhooks/${id}`),
    onSuccess: () => refresh('webhooks').then(() => go('#/webhooks')),
  });
  return (
    <FormDialog
      danger
      title={`Delete ${name}?`}
      verb="Delete destination"
      action={remove}
      onSubmit={remove.mutate}
      onClose={onClose}
    >
      <p>Nothing more is sent to it, pending deliveries included. Past attempts stay in the access log.</p>
    </FormDialog>
  );
}

const DIALOGS = { Edit: WebhookDialog, 'Rotate secret': RotateDialog, Delete: DeleteDialog };

export function WebhookPage({ webhook }: { webhook: Webhook }): ReactNode {
  const { id, name, url, events, profile, headers, retry } = webhook;
  const [open, setOpen] = useState<string>();
  const test = useMutation({
    mutationFn: () => send(`POST /v1/admin/webhooks/${id}/test`),
    onSuccess: () => refresh('deliveries'),
  });
  const actions = (
    <>
      {Object.keys(DIALOGS).map((verb) => (
        <Button key={verb} onClick={() => setOpen(verb)}>
          {verb}
        </Button>
      ))}
      <Button kind="primary" icon={Send} busy={test.isPending} onClick={() => test.mutate()}>
        Send a test
      </Button>
    </>
  );
  const facts = {
    URL: <code>{url}</code>,
    Events: <Names names={events} />,
    Profile: profile ?? 'None: it gets the fields that the policy opens',
    Headers: Object.keys(headers).length > 0 && <Names names={Object.keys(headers)} />,
    Retries: `Up to ${countOf(retry.delays_seconds.length + 1, 'attempt')}, each cut off after ${countOf(retry.timeout_seconds, 'second')}`,
  };
  return (
    <Page title={name} back={{ href: '#/webhooks', label: 'Webhooks' }} actions={actions}>
      <ApiOffNotice />
      <GoneNotice webhook={webhook} />
      <Failure error={test.error} title="The test was not sent" />
      <Card title="Destination" actions={<ActiveSwitch webhook={webhook} />}>
        <Facts facts={facts} />
      </Card>
      <Deliveries webhookId={id} />
      {Object.entries(DIALOGS).map(
        ([verb, View]) => verb === open && <View key={verb} webhook={webhook} onClose={() => setOpen(undefined)} />,
      )}
    </Page>
  );
}
