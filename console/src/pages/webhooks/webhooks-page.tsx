import { Plus, Webhook as WebhookIcon } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useWebhooks, type Webhook } from '../../api/webhooks.ts';
import { useHashLocation } from '../../state/location.ts';
import { formatDateTime } from '../../text/time.ts';
import { Badge, NameList } from '../../ui/badge.tsx';
import { Button } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { Page } from '../../ui/page.tsx';
import { EmptyState, Loaded } from '../../ui/states.tsx';
import { type Column, Table, TwoLines } from '../../ui/table.tsx';
import { ActiveSwitch, ApiOffNotice } from './active-switch.tsx';
import { WebhookDialog } from './webhook-dialog.tsx';
import { WebhookPage } from './webhook-page.tsx';

const COLUMNS: Column<Webhook>[] = [
  {
    title: 'Destination',
    cell: ({ id, name, url }) => (
      <TwoLines below={url}>
        <a href={`#/webhooks/${id}`}>{name}</a>
      </TwoLines>
    ),
  },
  { title: 'Events', cell: ({ events }) => <NameList names={events} /> },
  { title: 'Profile', cell: ({ profile }) => profile ?? <span className="muted">None</span> },
  {
    title: 'Active',
    cell: (webhook) => (
      <div className="row">
        <ActiveSwitch bare webhook={webhook} />
        {webhook.disabled_at && <Badge tone="warn">Answered 410 on {formatDateTime(webhook.disabled_at)}</Badge>}
      </div>
    ),
  },
];

export function WebhooksPage(): ReactNode {
  const webhooks = useWebhooks();
  const [adding, setAdding] = useState(false);
  const [, id] = useHashLocation().path;
  const shown = webhooks.data?.find((webhook) => webhook.id === id);
  if (shown) return <WebhookPage webhook={shown} />;
  return (
    <Page
      title="Webhooks"
      about="Changes to records, pushed out. Each payload passes the policy, the destination's profile and consent."
      actions={
        <Button kind="primary" icon={Plus} onClick={() => setAdding(true)}>
          New destination
        </Button>
      }
    >
      <ApiOffNotice />
      <Loaded query={webhooks}>
        {(rows) => (
          <Card flush>
            {rows.length > 0 ? (
              <Table label="Destinations" columns={COLUMNS} rows={rows} keyOf={(row) => row.id} />
            ) : (
              <EmptyState icon={WebhookIcon} title="No destinations">
                Add a URL, send it a test, and switch it on when it is ready.
              </EmptyState>
            )}
          </Card>
        )}
      </Loaded>
      {adding && <WebhookDialog onClose={() => setAdding(false)} />}
    </Page>
  );
}
