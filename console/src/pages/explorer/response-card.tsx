import { parse } from 'lossless-json';
import type { ReactNode } from 'react';
import { useDraft } from '../../policy/draft.tsx';
import { RefusalNotice } from '../../policy/refusal-notice.tsx';
import { linkTo } from '../../state/location.ts';
import { useMe } from '../../state/session.ts';
import { StatusBadge } from '../../ui/badge.tsx';
import { Button } from '../../ui/button.tsx';
import { Card, DescriptionList } from '../../ui/card.tsx';
import { Code, Json } from '../../ui/code.tsx';
import { Collapsible } from '../../ui/form.tsx';
import type { ExplorerResponse } from './request.ts';

type Body = { error?: { code?: string }; pagination?: { next_cursor?: string | null; has_more?: boolean } };

/** `JSON.parse` would round a large integer, and so show a different number from the one that the API sent. */
function parseJsonLosslessly(text: string): Body | undefined {
  try {
    return parse(text) as Body;
  } catch {
    return undefined;
  }
}

export function ResponseCard({
  reply: { status, milliseconds, headers, text },
  route,
  asKey,
  onContinue,
}: {
  reply: ExplorerResponse;
  route: string;
  asKey: boolean;
  /** Sends the request again with this cursor. */
  onContinue: (cursor: string) => void;
}): ReactNode {
  const { member } = useMe();
  const draft = useDraft();
  const json = parseJsonLosslessly(text);
  const code = status >= 400 ? json?.error?.code : undefined;
  const { next_cursor: cursor, has_more: hasMore } = json?.pagination ?? {};
  const outcome = (
    <>
      {cursor && <Button onClick={() => onContinue(cursor)}>{hasMore === false ? 'Poll again' : 'Next page'}</Button>}
      {draft && <a href={linkTo('/log', { request_id: headers.get('X-Request-Id') })}>See it in the log</a>}
      <small>{milliseconds} ms</small>
      <StatusBadge status={status} />
    </>
  );
  return (
    <Card title="Response" actions={outcome}>
      {draft && code && !asKey && (
        <RefusalNotice
          code={code}
          policy={draft.saved.data}
          endpoint={draft.catalog.endpoints.find(({ endpoint }) => endpoint === route)}
          role={member.role}
          profiles={[member.profile]}
        />
      )}
      {json ? (
        <Json label="Body of the response" value={json} />
      ) : (
        text && <Code label="Body of the response" text={text} />
      )}
      <Collapsible label="Headers">
        <DescriptionList facts={Object.fromEntries(headers)} />
      </Collapsible>
    </Card>
  );
}
