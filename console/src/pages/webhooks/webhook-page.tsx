import { useMutation } from '@tanstack/react-query';
import { Send } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { fetchData, sendRequest } from '../../api/client.ts';
import { refresh } from '../../api/query-client.ts';
import type { Webhook, WebhookWithSecret } from '../../api/webhooks.ts';
import { navigate } from '../../state/location.ts';
import { formatCount } from '../../text/words.ts';
import { NameList } from '../../ui/badge.tsx';
import { Button } from '../../ui/button.tsx';
import { Card, DescriptionList } from '../../ui/card.tsx';
import { FormDialog } from '../../ui/dialog.tsx';
import { Page } from '../../ui/page.tsx';
import { GraceSelect, SecretDialog } from '../../ui/secret.tsx';
import { ErrorNotice } from '../../ui/states.tsx';
import { ActiveSwitch, ApiOffNotice } from './active-switch.tsx';
import { Deliveries } from './deliveries.tsx';
import { GoneNotice } from './gone-notice.tsx';
import { WebhookDialog } from './webhook-dialog.tsx';

interface DialogProps {
  readonly webhook: Webhook;
  readonly onClose: () => void;
}

function RotateDialog({ webhook: { id, name }, onClose }: DialogProps): ReactNode {
  const [grace, setGrace] = useState(0);
  const rotate = useMutation({
    mutationFn: () =>
      fetchData<WebhookWithSecret>(`POST /v1/admin/webhooks/${id}/rotate`, { body: { grace_seconds: grace } }),
  });
  if (rotate.data) {
    return (
      <SecretDialog title={`The new secret of ${name}`} noun="secret" value={rotate.data.secret} onClose={onClose} />
    );
  }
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
    mutationFn: () => sendRequest(`DELETE /v1/admin/webhooks/${id}`),
    onSuccess: () => refresh('webhooks').then(() => navigate('#/webhooks')),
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
  const [openDialog, setOpenDialog] = useState<string>();
  const test = useMutation({
    mutationFn: () => sendRequest(`POST /v1/admin/webhooks/${id}/test`),
    onSuccess: () => refresh('deliveries'),
  });
  const actions = (
    <>
      {Object.keys(DIALOGS).map((verb) => (
        <Button key={verb} onClick={() => setOpenDialog(verb)}>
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
    Events: <NameList names={events} />,
    Profile: profile ?? 'None: it gets the fields that the policy opens',
    Headers: Object.keys(headers).length > 0 && <NameList names={Object.keys(headers)} />,
    Retries: `Up to ${formatCount(retry.delays_seconds.length + 1, 'attempt')}, each cut off after ${formatCount(retry.timeout_seconds, 'second')}`,
  };
  return (
    <Page title={name} back={{ href: '#/webhooks', label: 'Webhooks' }} actions={actions}>
      <ApiOffNotice />
      <GoneNotice webhook={webhook} />
      <ErrorNotice error={test.error} title="The test was not sent" />
      <Card title="Destination" actions={<ActiveSwitch webhook={webhook} />}>
        <DescriptionList facts={facts} />
      </Card>
      <Deliveries webhookId={id} />
      {Object.entries(DIALOGS).map(
        ([verb, View]) =>
          verb === openDialog && <View key={verb} webhook={webhook} onClose={() => setOpenDialog(undefined)} />,
      )}
    </Page>
  );
}
