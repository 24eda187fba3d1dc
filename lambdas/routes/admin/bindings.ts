import { MEMBER_STORE_GRANTS, MemberStore } from '../../access/member-store.ts';
import { READ_POLICY } from '../../access/policy-versions.ts';
import { invalidRequest } from '../../base/errors.ts';
import { getOwn } from '../../base/json.ts';
import type { Binding } from '../../pipeline/binding.ts';

export const memberStore: Binding<MemberStore> = {
  grants: MEMBER_STORE_GRANTS,
  bind: ({ cloud, caller }) => new MemberStore(cloud, caller.organization.id),
};

/**
 * Throws 400 for a profile that the policy does not have.
 * Such a profile would allow nothing, so it is likely a typo.
 */
export const profileChecker: Binding<(profile: string | null | undefined) => Promise<void>> = {
  grants: [READ_POLICY],
  bind: (context) => async (profile) => {
    if (typeof profile !== 'string') return;
    const { profiles } = (await context.loadAccess()).policy;
    if (getOwn(profiles, profile)) return;
    throw invalidRequest(`profile: The policy has no profile ${JSON.stringify(profile)}.`, {
      profiles: Object.keys(profiles),
    });
  },
};
