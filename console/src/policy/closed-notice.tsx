import type { ReactNode } from 'react';
import { isAdmin, type Me } from '../api/me.ts';
import { useMe } from '../state/session.ts';
import { listOf } from '../text/words.ts';
import { Button, LinkButton } from '../ui/button.tsx';
import { Notice } from '../ui/notice.tsx';
import { type Draft, WithDraft } from './draft.tsx';
import { admitting, own } from './edits.ts';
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
  const off = routes.filter((route) => !own(policy.endpoints, route)?.enabled);
  const obstacles = [
    ...(policy.api_enabled ? [] : ['the API is off']),
    ...(policy.allowed_roles.includes(member.role) ? [] : [`the ${member.role} role is not allowed`]),
    ...scopes.filter((scope) => !policy.scopes.includes(scope)).map((scope) => `the ${scope} scope is not allowed`),
    ...(off.length === 0
      ? []
      : [off.length === 1 ? `${off[0]} is not switched on` : `${off.length} endpoints are not switched on`]),
  ];
  const lacking = endpoints.find(({ available }) => !available);
  if (lacking || obstacles.length === 0) {
    const code = lacking ? 'API_DISABLED' : 'ENDPOINT_NOT_ENABLED';
    return <RefusalNotice code={code} policy={policy} endpoint={lacking ?? endpoints[0]} profiles={[member.profile]} />;
  }
  const open = (): void => {
    draft.edit((current) => admitting(current, member.role, scopes, routes));
    draft.review(true);
  };
  const actions = (
    <>
      <LinkButton href={off.length > 0 ? '#/access/endpoints' : '#/overview'}>Show the switches</LinkButton>
      <Button kind="primary" onClick={open}>
        Review and open
      </Button>
    </>
  );
  return (
    <Notice title={title} action={actions}>
      The policy governs your own calls as it does a key's, and {listOf(obstacles)}. What you open here also opens for
      keys that no profile limits.
    </Notice>
  );
}

/** Says why these routes are closed to the person, and leads an admin to opening them. Nothing, if they are open. */
export function ClosedNotice({ title, routes }: ClosedProps): ReactNode {
  const me = useMe();
  const closed = routes.filter((route) => !me.endpoints.includes(route));
  if (closed.length === 0) return null;
  if (isAdmin(me))
    return <WithDraft>{(draft) => <ForAdmin title={title} routes={closed} draft={draft} me={me} />}</WithDraft>;
  return (
    <Notice title={title}>
      The organisation's policy governs your calls too. Ask an admin to allow the {me.member.role} role and to switch on{' '}
      {listOf(closed, 6)}.
    </Notice>
  );
}
