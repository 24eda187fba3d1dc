// The rules for who may mint which key, as pure functions. A key can never mint a key with more access than its own.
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

/** Combines the requested limits with those of the minting credential, keeping the stricter of each. */
function narrowLimits(requested: KeyLimits, inherited: KeyLimits): KeyLimits {
  if (requested.profile !== null && inherited.profile !== null && requested.profile !== inherited.profile) {
    throw invalidRequest(`profile: A key made by this key keeps its profile, ${JSON.stringify(inherited.profile)}.`);
  }
  if (requested.public_key && inherited.public_key && !isSamePublicKey(requested.public_key, inherited.public_key)) {
    throw invalidRequest('public_key: A key made by this key keeps its public key.');
  }
  const allowed_ips =
    requested.allowed_ips && inherited.allowed_ips
      ? intersectBlocks(requested.allowed_ips, inherited.allowed_ips)
      : (requested.allowed_ips ?? inherited.allowed_ips);
  if (allowed_ips?.length === 0) {
    throw invalidRequest("allowed_ips: A key made by this key stays within this key's addresses.");
  }
  const expiries = [requested.expires_at, inherited.expires_at].filter((time) => time !== null);
  const [earliestExpiry = null] = expiries.sort();
  return {
    profile: inherited.profile ?? requested.profile,
    allowed_ips,
    expires_at: earliestExpiry,
    public_key: requested.public_key ?? inherited.public_key ?? null,
  };
}

/** Throws unless `caller` may mint this key for `owner`. Returns the request, narrowed to the caller's own limits. */
export function authorizeKeyRequest(caller: Caller, owner: Member, request: KeyRequest): KeyRequest {
  checkOwner(caller, owner);
  const missingScope = request.scopes.find((scope) => !caller.scopes.includes(scope));
  if (missingScope) {
    throw new ApiError('SCOPE_NOT_ALLOWED', `You cannot give a key the ${missingScope} scope, since you lack it.`, {
      scope: missingScope,
    });
  }
  return { name: request.name, scopes: request.scopes, ...narrowLimits(request, caller.credential) };
}
