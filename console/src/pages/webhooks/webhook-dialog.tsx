import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { fetchData, pickChanged } from '../../api/client.ts';
import { refresh } from '../../api/query-client.ts';
import type { Webhook, WebhookWithSecret } from '../../api/webhooks.ts';
import { ProfileSelect } from '../../policy/profile-select.tsx';
import { parseTypedValue } from '../../text/values.ts';
import { splitList } from '../../text/words.ts';
import { FormDialog } from '../../ui/dialog.tsx';
import { Collapsible, FieldGroup, TextField } from '../../ui/form.tsx';
import { type Pair, PairsEditor } from '../../ui/pairs.tsx';
import { SecretDialog } from '../../ui/secret.tsx';
import { EventCheckboxes } from './event-checkboxes.tsx';

/** Creates a destination, or edits `webhook`. */
export function WebhookDialog({ webhook, onClose }: { webhook?: Webhook; onClose: () => void }): ReactNode {
  // The form compares against the destination as it was on opening, even if the list is refetched meanwhile.
  const [original] = useState(webhook);
  const [name, setName] = useState(original?.name ?? '');
  const [url, setUrl] = useState(original?.url ?? '');
  const [events, setEvents] = useState(original?.events ?? []);
  const [profile, setProfile] = useState(original?.profile ?? '');
  const [delays, setDelays] = useState(original?.retry.delays_seconds.join(', ') ?? '');
  const [timeoutSeconds, setTimeoutSeconds] = useState(String(original?.retry.timeout_seconds ?? ''));
  const [headers, setHeaders] = useState<readonly Pair[]>(
    Object.entries(original?.headers ?? {}).map(([name, value], id) => ({ id, name, value })),
  );

  const values = {
    name,
    url,
    events,
    profile: profile || null,
    headers: Object.fromEntries(headers.map(({ name, value }) => [name.trim(), value])),
    retry: {
      delays_seconds:
        delays || original ? splitList(delays).map((delay) => parseTypedValue(delay, 'number')) : undefined,
      timeout_seconds: timeoutSeconds ? parseTypedValue(timeoutSeconds, 'number') : undefined,
    },
  };
  const save = useMutation({
    mutationFn: (): Promise<Webhook | WebhookWithSecret> =>
      original
        ? fetchData<Webhook>(`PATCH /v1/admin/webhooks/${original.id}`, { body: pickChanged(values, original) })
        : fetchData<WebhookWithSecret>('POST /v1/admin/webhooks', { body: values }),
    async onSuccess(saved) {
      await refresh('webhooks');
      if (!('secret' in saved)) onClose();
    },
  });
  if (save.data && 'secret' in save.data) {
    return (
      <SecretDialog title={`The signing secret of ${name}`} noun="secret" value={save.data.secret} onClose={onClose} />
    );
  }
  return (
    <FormDialog
      wide
      title={original ? `Edit ${original.name}` : 'New destination'}
      verb={original ? 'Save' : 'Add destination'}
      action={save}
      disabled={events.length === 0}
      onSubmit={save.mutate}
      onClose={onClose}
    >
      <div className="columns">
        <TextField required label="Name" value={name} onChange={setName} />
        <TextField
          required
          type="url"
          label="URL"
          placeholder="https://"
          hint="A public HTTPS address."
          value={url}
          onChange={setUrl}
        />
      </div>
      <EventCheckboxes events={events} onChange={setEvents} />
      <ProfileSelect value={profile} onChange={setProfile} />
      <Collapsible label="Headers and retries">
        <FieldGroup
          label="Headers"
          hint="Values are stored encrypted and never shown again. Leave [masked] to keep one."
        >
          <PairsEditor noun="header" pairs={headers} onChange={setHeaders} />
        </FieldGroup>
        <div className="columns">
          <TextField
            label="Seconds before each retry"
            placeholder={original ? 'No retries' : 'The standard schedule'}
            hint="With commas between."
            value={delays}
            onChange={setDelays}
          />
          <TextField
            label="Seconds to wait for an answer"
            placeholder="The default"
            inputMode="numeric"
            value={timeoutSeconds}
            onChange={setTimeoutSeconds}
          />
        </div>
      </Collapsible>
    </FormDialog>
  );
}
