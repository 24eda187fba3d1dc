import { LRUCache } from 'lru-cache';
import { Table } from '../aws/dynamodb/table.ts';
import { type Grant, onTable } from '../aws/grants.ts';
import type { Request } from '../aws/request.ts';
import { type Cloud, perCloud } from '../aws/settings.ts';
import { sha256 } from '../base/ids.ts';
import { callerOf, keyStatus } from './gates.ts';
import { type KeyPointer, keyAt, keyPointerAt, memberAt, organizationAt } from './items.ts';
import { isWellFormedKey } from './key-secret.ts';
import type { Holder, KeyHolder } from './principal.ts';
import { cookiesNamed, SESSION_COOKIE } from './sign-in/cookies.ts';
import { RECOGNISE_GRANTS } from './sign-in/items.ts';
import { recogniseSession, recogniseToken } from './sign-in/recognise.ts';

export const IDENTIFY_GRANTS: readonly Grant[] = [
  ...RECOGNISE_GRANTS,
  onTable('control', ['GetItem'], 'HASH#*'),
  onTable('control', ['BatchGetItem'], 'KEYS#*', 'ORG#*', 'MEMBERS#*'),
];

const pointersOf = perCloud(() => new LRUCache<string, KeyPointer>({ max: 20_000 }));

const JWT = /^[\w-]+\.[\w-]+\.[\w-]*$/;

export type Presented =
  | { readonly kind: 'key' | 'token'; readonly secret: string }
  | { readonly kind: 'session'; readonly cookies: readonly string[] };

/** Undefined when none was sent. Whatever is sent as a key or token wins over a cookie, good or bad. */
export function presentedCredential(request: Request): Presented | undefined {
  const authorization = request.header('authorization')?.trim();
  const bearer = /^bearer\s+(.*)$/i.exec(authorization ?? '')?.[1];
  const key = bearer?.startsWith('slg_') ? bearer : request.header('x-api-key')?.trim();
  if (key) return { kind: 'key', secret: key };
  if (bearer && JWT.test(bearer)) return { kind: 'token', secret: bearer };
  if (authorization) return { kind: 'key', secret: authorization };
  const cookies = cookiesNamed(request, SESSION_COOKIE).filter((cookie) => JWT.test(cookie));
  return cookies.length > 0 ? { kind: 'session', cookies } : undefined;
}

/** One round trip for a key that this instance has seen before, and two otherwise. */
async function identifyKey(cloud: Cloud, secret: string): Promise<KeyHolder | undefined> {
  if (!isWellFormedKey(secret)) return undefined;
  const table = new Table(cloud, 'control');
  const hash = sha256(secret);
  const pointer = pointersOf(cloud).get(hash) ?? (await table.get(keyPointerAt(hash)))?.value;
  if (!pointer) return undefined;
  pointersOf(cloud).set(hash, pointer);

  const { organization_id, key_id, owner_id } = pointer;
  const [key, tenant, member] = await table.getMany([
    keyAt(organization_id, key_id),
    organizationAt(organization_id),
    memberAt(organization_id, owner_id),
  ]);
  return key && tenant && { key: key.value, tenant: tenant.value, member: member?.value };
}

/** Undefined for a credential that is nobody's. `capabilities` are the project's. */
export async function identify(
  cloud: Cloud,
  presented: Presented,
  capabilities: readonly string[],
): Promise<Holder | undefined> {
  if (presented.kind === 'key') {
    const found = await identifyKey(cloud, presented.secret);
    if (!found) return undefined;
    const { key, tenant } = found;
    const isLive = keyStatus(key, Date.now()) === 'active';
    return { tenant, caller: callerOf(found), actorId: key.owner_id, keyId: key.id, isLive };
  }
  return presented.kind === 'session'
    ? recogniseSession(cloud, presented.cookies, capabilities)
    : recogniseToken(cloud, presented.secret, capabilities);
}
