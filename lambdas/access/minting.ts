// Who may mint which key, as pure functions. No key can make one that is worth more than itself.
import { ApiError, invalidRequest } from '../base/errors.ts';
import type { Caller } from './caller.ts';
import { intersectBlocks } from './cidr.ts';
import type { KeyLimits, Member } from './items.ts';
import { outranks } from './roles.ts';
import { isSamePublicKey } from './signing/public-key.ts';

export interface KeyRequest extends KeyLimits {
  readonly name: string;
  readonly scopes: readonly string[];
}

function checkOwner(caller: Caller, owner: Member): void {
  if (owner.id === caller.member.id) return;
  if (owner.kind === 'person') {
    throw new ApiError('ROLE_NOT_ALLOWED', 'A key for a person can be made only by that person.');
  }
  if (!caller.scopes.includes('admin')) {
    throw new ApiError('SCOPE_NOT_ALLOWED', 'A key for a service account needs the admin scope.');
  }
  if (outranks(owner.role, caller.member.role)) {
    throw new ApiError('ROLE_NOT_ALLOWED', 'That service account has a higher role than yours.');
  }
}

function narrowLimits(asked: KeyLimits, held: KeyLimits): KeyLimits {
  if (asked.profile !== null && held.profile !== null && asked.profile !== held.profile) {
    throw invalidRequest(`profile: A key made by this key keeps its profile, ${JSON.stringify(held.profile)}.`);
  }
  if (asked.public_key && held.public_key && !isSamePublicKey(asked.public_key, held.public_key)) {
    throw invalidRequest('public_key: A key made by this key keeps its public key.');
  }
  const allowed_ips =
    asked.allowed_ips && held.allowed_ips
      ? intersectBlocks(asked.allowed_ips, held.allowed_ips)
      : (asked.allowed_ips ?? held.allowed_ips);
  if (allowed_ips?.length === 0)
    throw invalidRequest("allowed_ips: A key made by this key stays within this key's addresses.");
  const expiries = [asked.expires_at, held.expires_at].filter((time) => time !== null);
  const public_key = asked.public_key ?? held.public_key ?? null;
  return { profile: held.profile ?? asked.profile, allowed_ips, expires_at: expiries.sort()[0] ?? null, public_key };
}

/** The key that `caller` gets for `owner` when it asks for `request`. */
export function authorizeKeyRequest(caller: Caller, owner: Member, request: KeyRequest): KeyRequest {
  checkOwner(caller, owner);
  const lacking = request.scopes.find((scope) => !caller.scopes.includes(scope));
  if (lacking) {
    throw new ApiError('SCOPE_NOT_ALLOWED', `You cannot give a key the ${lacking} scope, since you lack it.`, {
      scope: lacking,
    });
  }
  return { name: request.name, scopes: request.scopes, ...narrowLimits(request, caller.credential) };
}
