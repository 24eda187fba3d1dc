import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { fetchAllItems } from './client.ts';
import type { ResponseData, ResponseItem } from './responses.ts';

export type Member = ResponseItem<'GET /v1/admin/members'>;
export type Attribute = Member['attributes'][string];

/** A member who was just added or invited again, with the result of sending the invitation. */
export type InvitedMember = ResponseData<'POST /v1/admin/members'>;

export function useMembers(enabled = true): UseQueryResult<Member[]> {
  return useQuery({ queryKey: ['members'], queryFn: () => fetchAllItems<Member>('GET /v1/admin/members'), enabled });
}

export function formatMemberName(member: Pick<Member, 'name' | 'email'> | undefined): string {
  return member?.name ?? member?.email ?? 'A former member';
}
