import { LRUCache } from 'lru-cache';
import { Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { GatewayRequest } from '../aws/request.ts';
import { type Cloud, perCloud } from '../aws/settings.ts';
import { sha256 } from '../base/ids.ts';
import { buildKeyCaller, keyStatus } from './gates.ts';
import { apiKeyItemKey, type KeyPointer, keyPointerItemKey, memberItemKey, organizationItemKey } from './items.ts';
import { isWellFormedKey } from './key-secret.ts';
import type { KeyWithOwner, Principal } from './principal.ts';
import { readCookies, SESSION_COOKIE } from './sign-in/cookies.ts';
import { identifySession, identifyToken } from './sign-in/identify-keyless.ts';
import { IDENTIFY_KEYLESS_GRANTS } from './sign-in/items.ts';

export const IDENTIFY_GRANTS: readonly Grant[] = [
  ...IDENTIFY_KEYLESS_GRANTS,
  tableGrant('control', ['GetItem'], 'HASH#*'),
  tableGrant('control', ['BatchGetItem'], 'KEYS#*', 'ORG#*', 'MEMBERS#*'),
];

const keyPointerCache = perCloud(() => new LRUCache<string, KeyPointer>({ max: 20_000 }));

const JWT = /^[\w-]+\.[\w-]+\.[\w-]*$/;

/** A credential as the request sent it, before it is verified. */
export type RawCredential =
  | { readonly kind: 'key' | 'token'; readonly secret: string }
  | { readonly kind: 'session'; readonly cookies: readonly string[] };

/**
 * Returns the request's credential, or undefined if it has none. If a request has a key or token, its cookie is
 * ignored, even when that key or token is invalid.
 */
export function readCredential(request: GatewayRequest): RawCredential | undefined {
  const authorization = request.header('authorization')?.trim();
  const bearer = /^bearer\s+(.*)$/i.exec(authorization ?? '')?.[1];
  const key = bearer?.startsWith('slg_') ? bearer : request.header('x-api-key')?.trim();
  if (key) return { kind: 'key', secret: key };
  if (bearer && JWT.test(bearer)) return { kind: 'token', secret: bearer };
  if (authorization) return { kind: 'key', secret: authorization };
  const cookies = readCookies(request, SESSION_COOKIE).filter((cookie) => JWT.test(cookie));
  return cookies.length > 0 ? { kind: 'session', cookies } : undefined;
}

/** Looks up an API key. This takes one round trip to DynamoDB if the key's pointer is cached, and two otherwise. */
async function identifyKey(cloud: Cloud, secret: string): Promise<KeyWithOwner | undefined> {
  if (!isWellFormedKey(secret)) return undefined;
  const table = new Table(cloud, 'control');
  const hash = sha256(secret);
  const pointer = keyPointerCache(cloud).get(hash) ?? (await table.get(keyPointerItemKey(hash)))?.value;
  if (!pointer) return undefined;
  keyPointerCache(cloud).set(hash, pointer);

  const { organization_id, key_id, owner_id } = pointer;
  const [key, tenant, member] = await table.getMany([
    apiKeyItemKey(organization_id, key_id),
    organizationItemKey(organization_id),
    memberItemKey(organization_id, owner_id),
  ]);
  return key && tenant && { key: key.value, tenant: tenant.value, member: member?.value };
}

/**
 * Finds whom a credential belongs to, or returns undefined if it is unknown. `capabilities` are the extra scopes that
 * the project declares.
 */
export async function identify(
  cloud: Cloud,
  credential: RawCredential,
  capabilities: readonly string[],
): Promise<Principal | undefined> {
  if (credential.kind === 'key') {
    const keyWithOwner = await identifyKey(cloud, credential.secret);
    if (!keyWithOwner) return undefined;
    const { key, tenant } = keyWithOwner;
    const isLive = keyStatus(key, Date.now()) === 'active';
    return { tenant, caller: buildKeyCaller(keyWithOwner), actorId: key.owner_id, keyId: key.id, isLive };
  }
  return credential.kind === 'session'
    ? identifySession(cloud, credential.cookies, capabilities)
    : identifyToken(cloud, credential.secret, capabilities);
}
