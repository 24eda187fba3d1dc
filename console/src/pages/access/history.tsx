import { useQuery } from '@tanstack/react-query';
import { History as Clock, Undo2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { useKeys } from '../../api/keys.ts';
import { formatMemberName, useMembers } from '../../api/members.ts';
import { usePagedList } from '../../api/paged.ts';
import { fetchPolicyVersion } from '../../api/policy.ts';
import type { ResponseItem } from '../../api/responses.ts';
import { ChangeList } from '../../policy/change-list.tsx';
import { diffPolicies } from '../../policy/changes.ts';
import type { Draft } from '../../policy/draft.tsx';
import { formatList } from '../../text/words.ts';
import { Badge } from '../../ui/badge.tsx';
import { Button } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { Disclosure } from '../../ui/disclosure.tsx';
import { EmptyState, Loaded, ShowMore } from '../../ui/states.tsx';
import { TwoLines } from '../../ui/table.tsx';
import { Time } from '../../ui/time.tsx';

type HistoryEntry = ResponseItem<'GET /v1/admin/policy/versions'>;

function describeTopics({ changes }: HistoryEntry): string {
  const topics = changes.map(({ path }) =>
    path
      .replace(/\..*/s, '')
      .replace('schemas', 'fields')
      .replace('api_enabled', 'the API switch')
      .replaceAll('_', ' '),
  );
  return topics.length === 0 ? 'nothing' : formatList([...new Set(topics)]);
}

function VersionDetail({ version, draft }: { version: number; draft: Draft }): ReactNode {
  const versions = useQuery({
    queryKey: ['version', version],
    queryFn: () => Promise.all([fetchPolicyVersion(version - 1), fetchPolicyVersion(version)]),
  });
  const hasUnsavedChanges = draft.changes.length > 0;
  return (
    <Loaded query={versions}>
      {([before, after]) => {
        const rollBack = (): void => {
          draft.edit(() => after.data);
          draft.review(true);
        };
        return (
          <>
            <ChangeList changes={diffPolicies(before.data, after.data, draft.catalog)} />
            {version !== draft.saved.version && (
              <div className="row">
                <Button icon={Undo2} disabled={hasUnsavedChanges} onClick={rollBack}>
                  Roll back to version {version}
                </Button>
                {hasUnsavedChanges && <small>Save or discard your changes first.</small>}
              </div>
            )}
          </>
        );
      }}
    </Loaded>
  );
}

export function History({ draft }: { draft: Draft }): ReactNode {
  const list = usePagedList<HistoryEntry>('history', 'GET /v1/admin/policy/versions', { limit: 25 });
  const members = useMembers().data;
  const keys = useKeys().data;
  const describeAuthor = ({ actor_id, key_id }: HistoryEntry): string => {
    const key = keys?.find(({ id }) => id === key_id);
    const author = members ? formatMemberName(members.find(({ id }) => id === actor_id)) : 'Someone';
    return key ? `${author}, with the key ${key.name},` : author;
  };
  return (
    <Loaded query={list}>
      {(entries) => (
        <>
          <Card flush>
            {entries.length === 0 && (
              <EmptyState icon={Clock} title="The policy has never been changed">
                Each save becomes a version that you can return to.
              </EmptyState>
            )}
            {entries.map((entry) => (
              <Disclosure
                key={entry.version}
                summary={
                  <>
                    <div className="grow">
                      <TwoLines below={`${describeAuthor(entry)} changed ${describeTopics(entry)}`}>
                        Version {entry.version}{' '}
                        {entry.version === draft.saved.version && <Badge tone="good">In force</Badge>}
                      </TwoLines>
                    </div>
                    <small>
                      <Time at={entry.created_at} />
                    </small>
                  </>
                }
              >
                <VersionDetail version={entry.version} draft={draft} />
              </Disclosure>
            ))}
          </Card>
          <ShowMore list={list} />
        </>
      )}
    </Loaded>
  );
}
