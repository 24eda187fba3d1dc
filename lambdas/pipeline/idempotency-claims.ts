import { type ItemKey, type StoredItem, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { retryOnConflict, TRY_AGAIN } from '../base/concurrency.ts';
import { ApiError, type ErrorCode, type ErrorDetails } from '../base/errors.ts';
import { newOrderedId, sha256 } from '../base/ids.ts';
import { parseExactJson, stringifyJson } from '../base/json.ts';
import type { Write } from './endpoint.ts';

const KEPT_MS = 24 * 3_600_000;
/** A record's 300 KB, with room to spare, under DynamoDB's 400 KB. */
const MAX_OUTCOME_BYTES = 380 * 1024;

export const CLAIM_GRANTS: readonly Grant[] = [tableGrant('activity', ['GetItem', 'PutItem', 'DeleteItem'], 'CLAIM#*')];

export type StoredOutcome =
  | { readonly result?: unknown }
  | {
      readonly error: {
        readonly code: ErrorCode;
        readonly message: string;
        readonly details?: ErrorDetails | undefined;
      };
    };

const TOO_LARGE_TO_KEEP: StoredOutcome = {
  error: { code: 'CONFLICT', message: 'This request was carried out, but its result was too large to keep.' },
};

interface ClaimItem {
  readonly fingerprint: string;
  readonly write_id: string;
  readonly expires_at: number;
  /** When its holder is sure to be dead, so that a retry may take over. */
  readonly locked_until: number;
  /** An `Outcome` as JSON, once there is one. */
  readonly outcome: string | null;
}

export interface ClaimRequest {
  readonly credentialId: string;
  readonly idempotencyKey: string;
  readonly fingerprint: string;
  readonly lockedUntil: number;
}

export function inProgressError(): ApiError {
  const message = 'A request with this Idempotency-Key is still running. Retry it unchanged.';
  return new ApiError('IDEMPOTENCY_IN_PROGRESS', message, undefined, { 'Retry-After': '1' });
}

/** The right to carry out a request. Each change is conditional, so a holder that was taken over can make none. */
export class IdempotencyClaim {
  readonly write: Write;

  constructor(
    private readonly table: Table,
    private readonly item: StoredItem<ClaimItem>,
    resumed: boolean,
  ) {
    this.write = { id: item.value.write_id, resumed };
  }

  /** False when the claim has been taken over. */
  finish(outcome: StoredOutcome): Promise<boolean> {
    const text = stringifyJson(outcome);
    return this.#change({
      outcome: Buffer.byteLength(text) > MAX_OUTCOME_BYTES ? JSON.stringify(TOO_LARGE_TO_KEEP) : text,
    });
  }

  /** Lets a retry go ahead at once, as the same write. */
  unlock(): Promise<boolean> {
    return this.#change({ locked_until: 0 });
  }

  /** Frees the key for any request, unless an earlier try may have had an effect. */
  withdraw(): Promise<boolean> {
    return this.write.resumed ? this.unlock() : this.table.deleteIfUnchanged(this.item);
  }

  async #change(changes: Partial<ClaimItem>): Promise<boolean> {
    const { value } = this.item;
    return Boolean(await this.table.replace(this.item, { ...value, ...changes }, value.expires_at));
  }
}

/** The claim on a key, or the outcome of the request that had it. */
export function acquireClaim(cloud: Cloud, request: ClaimRequest): Promise<IdempotencyClaim | StoredOutcome> {
  const table = new Table(cloud, 'activity');
  const key: ItemKey<ClaimItem> = {
    pk: `CLAIM#${request.credentialId}#${sha256(request.idempotencyKey)}`,
    sk: 'CLAIM',
  };
  const { fingerprint, lockedUntil: locked_until } = request;
  const fresh = {
    fingerprint,
    locked_until,
    write_id: newOrderedId(),
    expires_at: Date.now() + KEPT_MS,
    outcome: null,
  };
  const held = (item: StoredItem<ClaimItem> | undefined, resumed: boolean) =>
    item ? new IdempotencyClaim(table, item, resumed) : TRY_AGAIN;

  return retryOnConflict<IdempotencyClaim | StoredOutcome>(async () => {
    const created = await table.create(key, fresh, fresh.expires_at);
    const existing = created ? undefined : await table.get(key);
    if (!existing) return held(created, false);

    const { value } = existing;
    if (value.expires_at <= Date.now()) return held(await table.replace(existing, fresh, fresh.expires_at), false);
    if (value.fingerprint !== fingerprint) {
      throw new ApiError('IDEMPOTENCY_KEY_REUSED', 'This Idempotency-Key was used for a different request.');
    }
    if (value.outcome !== null) return parseExactJson<StoredOutcome>(value.outcome);
    if (value.locked_until > Date.now()) throw inProgressError();
    return held(await table.replace(existing, { ...value, locked_until }, value.expires_at), true);
  });
}
