import * as z from 'zod';
import { INVITATION_STATUSES, type InvitationStatus, invite } from '../../../access/invitation.ts';
import type { Member, MemberAttributes } from '../../../access/items.ts';
import { ROLES } from '../../../access/roles.ts';
import { jsonBytes } from '../../../base/json.ts';
import type { Binding } from '../../../pipeline/binding.ts';

/** A member's attributes are passed in the authorizer's context on every request, so they must stay small. */
const MAX_ATTRIBUTE_BYTES = 2048;

/** DynamoDB cannot store a number that is closer to zero than this, apart from zero itself. */
const MIN_MAGNITUDE = 1e-130;

const scalar = z.union([
  z.string(),
  z
    .number()
    .min(Number.MIN_SAFE_INTEGER)
    .max(Number.MAX_SAFE_INTEGER)
    .refine(
      (value) => value === 0 || Math.abs(value) >= MIN_MAGNITUDE,
      `Expected 0, or at least ${MIN_MAGNITUDE} from it`,
    ),
  z.boolean(),
]);

export const memberAttributes: z.ZodType<MemberAttributes> = z
  .record(
    z
      .string()
      .regex(/^[A-Za-z]\w*$/, 'A name is a letter followed by letters, digits or _')
      // The AWS SDK recognizes a map by its `constructor`, so it cannot store an object with a key of that name.
      .refine((name) => name !== 'constructor', 'The name constructor is reserved'),
    z.union([scalar, z.array(scalar)]),
  )
  .refine(
    (value) => jsonBytes(value) <= MAX_ATTRIBUTE_BYTES,
    `They are over the limit of ${MAX_ATTRIBUTE_BYTES} bytes`,
  );

export interface MemberView extends Omit<Member, 'joined_at'> {
  /** A person is `invited` until they first sign in. */
  readonly status: 'invited' | 'active';
  readonly joined_at: string | null;
}

const shape = z.object({
  id: z.string(),
  kind: z.enum(['person', 'service']),
  email: z.string().nullable(),
  name: z.string().nullable(),
  role: z.enum(ROLES),
  profile: z.string().nullable(),
  attributes: memberAttributes,
  status: z.enum(['invited', 'active']),
  created_at: z.string(),
  joined_at: z.string().nullable(),
});

export const memberView: z.ZodType<MemberView> = shape;
export const invitedMemberView: z.ZodType<MemberView & { invitation: InvitationStatus | null }> = shape.extend({
  invitation: z.enum(INVITATION_STATUSES).nullable(),
});

export function toMemberView(member: Member): MemberView {
  const status = member.kind === 'person' && !member.person_id ? 'invited' : 'active';
  return { ...member, status, joined_at: member.joined_at ?? null };
}

export const inviter: Binding<(email: string) => Promise<InvitationStatus>> = {
  grants: [{ kind: 'invite' }],
  bind:
    ({ cloud }) =>
    (email) =>
      invite(cloud, email),
};
