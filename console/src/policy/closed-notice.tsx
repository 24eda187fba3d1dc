import type { ReactNode } from 'react';
import { isAdmin, type Me } from '../api/me.ts';
import { useMe } from '../state/session.ts';
import { formatList } from '../text/words.ts';
import { Button, LinkButton } from '../ui/button.tsx';
import { Notice } from '../ui/notice.tsx';
import { type Draft, WithDraft } from './draft.tsx';
import { getOwn, openGates } from './edits.ts';
import { RefusalNotice } from './refusal-notice.tsx';

interface ClosedProps {
  readonly title: string;
  /** The endpoints that a page, or a part of one, calls as the person who is signed in. */
  readonly routes: readonly string[];
}

function ForAdmin({ title, routes, draft, me: { member } }: ClosedProps & { draft: Draft; me: Me }): ReactNode {
  const { data: policy } = draft.saved;
  const endpoints = draft.catalog.endpoints.filter(({ endpoint }) => routes.includes(endpoint));
  const scopes = [...new Set(endpoints.map(({ scope }) => scope))];
  const disabledRoutes = routes.filter((route) => !getOwn(policy.endpoints, route)?.enabled);
  const obstacles: string[] = [];
  if (!policy.api_enabled) obstacles.push('the API is off');
  if (!policy.allowed_roles.includes(member.role)) obstacles.push(`the ${member.role} role is not allowed`);
  for (const scope of scopes) {
    if (!policy.scopes.includes(scope)) obstacles.push(`the ${scope} scope is not allowed`);
  }
  if (disabledRoutes.length === 1) obstacles.push(`${disabledRoutes[0]} is not switched on`);
  if (disabledRoutes.length > 1) obstacles.push(`${disabledRoutes.length} endpoints are not switched on`);
  const unavailable = endpoints.find(({ available }) => !available);
  if (unavailable || obstacles.length === 0) {
    const code = unavailable ? 'API_DISABLED' : 'ENDPOINT_NOT_ENABLED';
    return (
      <RefusalNotice code={code} policy={policy} endpoint={unavailable ?? endpoints[0]} profiles={[member.profile]} />
    );
  }
  const open = (): void => {
    draft.edit((current) => openGates(current, member.role, scopes, routes));
    draft.review(true);
  };
  const actions = (
    <>
      <LinkButton href={disabledRoutes.length > 0 ? '#/access/endpoints' : '#/overview'}>Show the switches</LinkButton>
      <Button kind="primary" onClick={open}>
        Review and open
      </Button>
    </>
  );
  return (
    <Notice title={title} action={actions}>
      The policy governs your own calls as it does a key's, and {formatList(obstacles)}. What you open here also opens
      for keys that no profile limits.
    </Notice>
  );
}

/** Says why these routes are closed to the member, and helps an admin to open them. Shows nothing if they are open. */
export function ClosedNotice({ title, routes }: ClosedProps): ReactNode {
  const me = useMe();
  const closed = routes.filter((route) => !me.endpoints.includes(route));
  if (closed.length === 0) return null;
  if (isAdmin(me)) {
    return <WithDraft>{(draft) => <ForAdmin title={title} routes={closed} draft={draft} me={me} />}</WithDraft>;
  }
  return (
    <Notice title={title}>
      The organisation's policy governs your calls too. Ask an admin to allow the {me.member.role} role and to switch on{' '}
      {formatList(closed, 6)}.
    </Notice>
  );
}
