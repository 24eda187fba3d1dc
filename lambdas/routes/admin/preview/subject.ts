import catalog from 'sluicegate:catalog';
import * as z from 'zod';
import { buildKeyCaller, keyStatus } from '../../../access/gates.ts';
import { type ApiKey, memberItemKey } from '../../../access/items.ts';
import { KeyStore } from '../../../access/key-store.ts';
import { MemberStore, READ_MEMBER } from '../../../access/member-store.ts';
import type { Policy } from '../../../access/policy.ts';
import { BASE_SCOPES } from '../../../access/roles.ts';
import { Table } from '../../../aws/dynamodb/table.ts';
import { tableGrant } from '../../../aws/grants.ts';
import { invalidRequest } from '../../../base/errors.ts';
import { getOwn } from '../../../base/json.ts';
import type { PreviewedKey } from '../../../insight/preview/preview.ts';
import type { Binding, BindingContext } from '../../../pipeline/binding.ts';

const SCOPES: readonly string[] = [...BASE_SCOPES, ...catalog.capabilities];

/** A key that an admin wants to preview before creating it. */
export interface PlannedKey extends Pick<ApiKey, 'scopes' | 'profile'> {
  readonly owner_id?: string | null | undefined;
}

export const plannedKey: z.ZodType<PlannedKey> = z.strictObject({
  scopes: z.array(z.string().refine((name) => SCOPES.includes(name), `Expected one of ${SCOPES.join(', ')}`)),
  profile: z.string().nullable().default(null),
  owner_id: z.string().nullish().describe('Any member. By default the caller.'),
});

/** Loads the subject of a preview, which is the key whose response is shown. */
export interface SubjectLoader {
  loadExistingKey(keyId: string): Promise<PreviewedKey>;
  loadPlannedKey(key: PlannedKey, policy: Policy): Promise<PreviewedKey>;
}

function createSubjectLoader({ cloud, caller: admin, policy: pointer, secret }: BindingContext): SubjectLoader {
  const { organization } = admin;
  const tenant = { organization, policy: pointer, secret };
  return {
    async loadExistingKey(keyId) {
      const key = await new KeyStore(cloud, organization.id).get(keyId);
      const owner = await new Table(cloud, 'control').get(memberItemKey(organization.id, key.owner_id));
      const isActive = keyStatus(key, Date.now()) === 'active';
      return {
        caller: buildKeyCaller({ key, tenant, member: owner?.value }),
        isActive,
        canSign: Boolean(key.public_key),
      };
    },

    async loadPlannedKey({ scopes, profile, owner_id }, { profiles }) {
      if (profile !== null && !getOwn(profiles, profile)) {
        throw invalidRequest(`key.profile: The policy has no profile ${JSON.stringify(profile)}.`, {
          profiles: Object.keys(profiles),
        });
      }
      const member = owner_id ? await new MemberStore(cloud, organization.id).get(owner_id) : admin.member;
      const key: ApiKey = {
        id: '',
        name: '',
        prefix: '',
        scopes,
        profile,
        owner_id: member.id,
        created_at: '',
        created_by: null,
        allowed_ips: null,
        expires_at: null,
        revoked_at: null,
        rotated_to: null,
      };
      return { caller: buildKeyCaller({ key, tenant, member }), isActive: true, canSign: true };
    },
  };
}

export const subjectLoader: Binding<SubjectLoader> = {
  grants: [READ_MEMBER, tableGrant('control', ['GetItem'], 'KEYS#*')],
  bind: createSubjectLoader,
};
