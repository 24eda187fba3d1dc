// Explains each kind of refusal in plain words, and links to the setting that would change it.
import type { Policy } from '../api/policy.ts';
import { linkTo } from '../state/location.ts';
import { getOwn } from './edits.ts';

export const GATE_LABELS: Readonly<Record<string, string>> = {
  authentication: 'Bad credential',
  organization: 'API or feature off',
  membership: 'Member left',
  role: 'Role not allowed',
  scope: 'Scope missing',
  address: 'Address not allowed',
  rate_limit: 'Rate limit',
  endpoint: 'Endpoint closed',
  signature: 'Signature',
  capability: 'Capability missing',
  rows: 'Row rule',
  fields: 'Field closed',
};

/** What is known of a refused call. */
export interface RefusedCall {
  readonly code: string;
  readonly policy: Policy;
  readonly endpoint?: { readonly endpoint: string; readonly scope: string; readonly available: boolean };
  readonly role?: string;
  readonly keyScopes?: readonly string[];
  /** The member's profile and the key's profile. */
  readonly profiles: readonly (string | null | undefined)[];
}

export interface Explanation {
  readonly why: string;
  readonly remedy: string;
  /** A link to the page that has the setting. */
  readonly link?: string;
}

const OVERVIEW = '#/overview';
const KEYS = '#/keys';

function explainClosedEndpoint({ policy, endpoint, profiles }: RefusedCall): Explanation {
  const route = endpoint?.endpoint ?? 'The endpoint';
  const opens = (entries: Policy['endpoints'] | undefined) => !entries || getOwn(entries, route)?.enabled;
  const link = (profile?: string) => linkTo('/access/endpoints', { profile, find: endpoint?.endpoint });
  if (!opens(policy.endpoints)) {
    return { why: `${route} is not switched on in the policy.`, remedy: 'Switch it on', link: link() };
  }
  for (const name of profiles) {
    if (name === null || name === undefined) continue;
    const profile = getOwn(policy.profiles, name);
    if (!profile) {
      return {
        why: `The caller's profile, ${name}, no longer exists, so it allows nothing.`,
        remedy: 'Make the profile again',
        link: '#/access',
      };
    }
    if (!opens(profile.endpoints)) {
      return {
        why: `The profile ${name} leaves out ${route}.`,
        remedy: 'Switch it on in that profile',
        link: link(name),
      };
    }
  }
  return {
    why: `${route} was closed to this caller then. It is open now.`,
    remedy: 'See what changed',
    link: '#/access/history',
  };
}

function explainMissingScope({ endpoint, keyScopes, policy }: RefusedCall): Explanation {
  const scope = endpoint?.scope ?? 'admin';
  if (keyScopes && !keyScopes.includes(scope)) {
    return {
      why: `The key was made without the ${scope} scope.`,
      remedy: 'Make a key that has it',
      link: '#/keys/new',
    };
  }
  if (endpoint && !policy.scopes.includes(scope)) {
    return { why: `The policy does not allow the ${scope} scope.`, remedy: 'Allow the scope', link: OVERVIEW };
  }
  return {
    why: `The caller's role, or the policy of that time, lacked the ${scope} scope.`,
    remedy: 'Check their role',
    link: '#/members',
  };
}

export function explainRefusal(refused: RefusedCall): Explanation | undefined {
  const profile = refused.profiles.findLast(Boolean);
  switch (refused.code) {
    case 'UNAUTHORIZED':
      return {
        why: 'No credential was sent, or its session had ended.',
        remedy: 'The caller must send a key or sign in.',
      };
    case 'INVALID_API_KEY':
      return { why: 'The credential had expired or been revoked.', remedy: 'Give the caller a new key', link: KEYS };
    case 'ORIGIN_NOT_ALLOWED':
      return {
        why: "Another site's page tried to write with a member's session.",
        remedy: 'No setting allows that. A program needs a key.',
      };
    case 'API_DISABLED':
      return refused.endpoint?.available === false
        ? {
            why: 'The organisation lacks the feature that this endpoint needs.',
            remedy: "The platform's operator can add it.",
          }
        : { why: 'The API is off, or was at the time.', remedy: 'See the API switch', link: OVERVIEW };
    case 'MEMBERSHIP_REVOKED':
      return {
        why: "The credential's owner has left the organisation.",
        remedy: 'Make a key for a service account',
        link: '#/keys/new',
      };
    case 'ROLE_NOT_ALLOWED':
      return {
        why: `The ${refused.role ?? "caller's"} role was not allowed to make this call.`,
        remedy: 'See the allowed roles',
        link: OVERVIEW,
      };
    case 'SCOPE_NOT_ALLOWED':
      return explainMissingScope(refused);
    case 'IP_NOT_ALLOWED':
      return {
        why: "The call came from outside the key's addresses.",
        remedy: 'Make a key that allows this address',
        link: '#/keys/new',
      };
    case 'RATE_LIMITED':
      return {
        why: 'The credential made more calls than the rate limit allows.',
        remedy: 'Raise the rate limit',
        link: OVERVIEW,
      };
    case 'ENDPOINT_NOT_ENABLED':
      return explainClosedEndpoint(refused);
    case 'INVALID_SIGNATURE':
      return {
        why: 'The endpoint takes only signed requests, and this one had no valid signature.',
        remedy: 'See the signature switch',
        link: linkTo('/access/endpoints', { find: refused.endpoint?.endpoint }),
      };
    case 'FORBIDDEN_CAPABILITY':
      return {
        why: 'A metric or dimension needs a capability that the caller lacks.',
        remedy: 'Make a key with that capability',
        link: '#/keys/new',
      };
    case 'FORBIDDEN_ROWS':
      return {
        why: "One of the caller's row rules cannot be applied to that metric, or the write could put a record outside it.",
        remedy: 'See the row rules',
        link: linkTo('/access/rows', { profile }),
      };
    case 'INVALID_FIELD':
      return {
        why: 'The request named a field that is closed to the caller, or does not exist.',
        remedy: 'See the open fields',
        link: linkTo('/access/fields', { profile }),
      };
    case 'UNKNOWN_METRIC':
      return {
        why: 'The request named a metric that is closed to the caller, or does not exist.',
        remedy: 'See the open metrics',
        link: linkTo('/access/metrics', { profile }),
      };
    case 'INVALID_DIMENSION':
      return {
        why: 'The request named a dimension that is closed to the caller, or does not go with its metrics.',
        remedy: 'See the open dimensions',
        link: linkTo('/access/dimensions', { profile }),
      };
    default:
      return undefined;
  }
}
