import type { ReactNode } from 'react';
import { useKeys } from '../../api/keys.ts';
import { formatMemberName, useMembers } from '../../api/members.ts';
import { useWebhooks } from '../../api/webhooks.ts';
import { useDraft } from '../../policy/draft.tsx';
import { RefusalNotice } from '../../policy/refusal-notice.tsx';
import { GATE_LABELS } from '../../policy/refusals.ts';
import { formatTime } from '../../text/time.ts';
import { formatCount, sentenceCase } from '../../text/words.ts';
import { NameList, Route, StatusBadge } from '../../ui/badge.tsx';
import { DescriptionList } from '../../ui/card.tsx';
import { Disclosure } from '../../ui/disclosure.tsx';
import type { LogRow } from './log-row.ts';
import { RecordsOfRow } from './records-of-row.tsx';

function describeOutcome({ gate, error_code, record_ids, metrics }: LogRow): string {
  if (gate) return GATE_LABELS[gate] ?? gate;
  if (error_code) return sentenceCase(error_code.toLowerCase());
  if (metrics.length > 0) return formatCount(metrics.length, 'metric');
  return record_ids.length > 0 ? formatCount(record_ids.length, 'record') : '';
}

function listDetails(row: LogRow): Record<string, ReactNode> {
  const names = (list: readonly string[]) => list.length > 0 && <NameList names={list} />;
  const code = (text: string | null) => text && <code>{text}</code>;
  return {
    'Fields that left': names(row.fields),
    Metrics: names(row.metrics),
    Records: row.record_ids.length > 0 && <RecordsOfRow row={row} />,
    Path: code(row.path),
    Parameters: code(row.params),
    Body: code(row.body),
    Error: code(row.error_code),
    'Language model': row.ai_model,
    Address: row.ip,
    'User agent': row.user_agent,
    Took: `${row.duration_ms} ms`,
    Policy: row.policy_version !== null && `Version ${row.policy_version}`,
    'Request id': code(row.request_id),
  };
}

export function LogEntry({ row }: { row: LogRow }): ReactNode {
  const draft = useDraft();
  const key = useKeys().data?.find(({ id }) => id === row.key_id);
  const member = useMembers().data?.find(({ id }) => id === row.actor_id);
  const webhook = useWebhooks().data?.find(({ id }) => id === row.destination);
  const actor = member ? formatMemberName(member) : (row.key_id ?? row.actor_id);
  const caller = row.destination ? `To ${webhook?.name ?? 'a deleted webhook'}` : (key?.name ?? actor);
  const summary = (
    <span className="log-line">
      <time dateTime={row.created_at} className="muted">
        {formatTime(row.created_at)}
      </time>
      <span>
        <StatusBadge status={row.status ?? 0} />
      </span>
      <span className="cut">
        <Route route={row.path ? `${row.method} ${row.path}` : (row.endpoint ?? row.method ?? '')} />
      </span>
      <span className="cut">{caller}</span>
      <span className={row.gate ? 'cut refused' : 'cut muted'}>{describeOutcome(row)}</span>
    </span>
  );
  return (
    <Disclosure summary={summary}>
      {draft && !row.destination && row.error_code && (
        <RefusalNotice
          code={row.error_code}
          policy={draft.saved.data}
          endpoint={draft.catalog.endpoints.find(({ endpoint }) => endpoint === row.endpoint)}
          role={member?.role}
          keyScopes={key?.scopes}
          profiles={[member?.profile, key?.profile]}
        />
      )}
      <DescriptionList facts={listDetails(row)} />
    </Disclosure>
  );
}
