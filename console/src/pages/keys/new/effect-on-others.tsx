import type { ReactNode } from 'react';
import { useKeys } from '../../../api/keys.ts';
import { useMembers } from '../../../api/members.ts';
import type { Policy } from '../../../api/policy.ts';
import { useWebhooks } from '../../../api/webhooks.ts';
import { diffPolicies } from '../../../policy/changes.ts';
import type { Draft } from '../../../policy/draft.tsx';
import { formatList } from '../../../text/words.ts';
import { Notice } from '../../../ui/notice.tsx';
import { type DataRecipient, gainsAccess } from './gains.ts';

/**
 * A profile can only narrow the policy. If a new key needs more, the policy must open more, which may affect others.
 */
export function EffectOnOthers({ draft: { saved, catalog }, opened }: { draft: Draft; opened: Policy }): ReactNode {
  const keys = useKeys().data;
  const members = useMembers().data;
  const webhooks = useWebhooks().data;
  if (diffPolicies(saved.data, opened, catalog).length === 0) {
    return <Notice tone="good">No other key is affected: the policy already opens all that this one needs.</Notice>;
  }
  const isAffected = (holder: DataRecipient) => gainsAccess(holder, saved.data, opened, catalog);
  const affectedKeys = keys?.filter(({ status, owner_id, profile, scopes }) => {
    const owner = members?.find(({ id }) => id === owner_id);
    return (
      status === 'active' &&
      owner &&
      isAffected({ profiles: [owner.profile, profile], caller: { role: owner.role, scopes } })
    );
  });
  const affectedWebhooks = webhooks?.filter(({ active, profile }) => active && isAffected({ profiles: [profile] }));
  const names = [...(affectedKeys ?? []), ...(affectedWebhooks ?? [])].map(({ name }) => name);
  const others =
    names.length > 0 ? `It also reaches ${formatList(names, 6)}.` : 'No other key or webhook gains anything.';
  return (
    <Notice tone="warn" title="The policy must open more for this key">
      What it opens is open to members of the allowed roles. {keys && members && webhooks && others}
    </Notice>
  );
}
