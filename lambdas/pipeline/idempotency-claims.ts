// The first request with an `Idempotency-Key` claims that key in DynamoDB, and stores its outcome there for retries.
import { type ItemKey, type StoredItem, Table } from '../aws/dynamodb/table.ts';
import { type Grant, tableGrant } from '../aws/grants.ts';
import type { Cloud } from '../aws/settings.ts';
import { retryOnConflict, TRY_AGAIN } from '../base/concurrency.ts';
import { ApiError, type ErrorCode, type ErrorDetails } from '../base/errors.ts';
import { newOrderedId, sha256 } from '../base/ids.ts';
import { parseExactJson, stringifyJson } from '../base/json.ts';
import type { Write } from './endpoint.ts';

const CLAIM_LIFETIME_MS = 24 * 3_600_000;
/** This fits the largest record, which is 300 KB, and stays under DynamoDB's limit of 400 KB for an item. */
const MAX_OUTCOME_BYTES = 380 * 1024;

export const CLAIM_GRANTS: readonly Grant[] = [tableGrant('activity', ['GetItem', 'PutItem', 'DeleteItem'], 'CLAIM#*')];

/** The result or the error that a retry receives again. */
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
  /** A digest of the request, which shows when the key is reused for a different request. */
  readonly fingerprint: string;
  readonly write_id: string;
  readonly expires_at: number;
  /** By this time the function that holds the claim has certainly ended, so a retry may take the claim over. */
  readonly locked_until: number;
  /** A `StoredOutcome` as JSON, or null while the request has not finished. */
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

/** The right to carry out a request. Every write is conditional, so it fails once a retry has taken the claim over. */
export class IdempotencyClaim {
  readonly write: Write;

  constructor(
    private readonly table: Table,
    private readonly item: StoredItem<ClaimItem>,
    resumed: boolean,
  ) {
    this.write = { id: item.value.write_id, resumed };
  }

  /** Stores the outcome for retries. It returns false if a retry has taken the claim over. */
  finish(outcome: StoredOutcome): Promise<boolean> {
    const text = stringifyJson(outcome);
    return this.#change({
      outcome: Buffer.byteLength(text) > MAX_OUTCOME_BYTES ? JSON.stringify(TOO_LARGE_TO_KEEP) : text,
    });
  }

  /** Lets a retry take the claim over at once, with the same write id. */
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

/** Claims an idempotency key. If an earlier request with that key has finished, it returns that request's outcome. */
export function acquireClaim(cloud: Cloud, request: ClaimRequest): Promise<IdempotencyClaim | StoredOutcome> {
  const table = new Table(cloud, 'activity');
  const key: ItemKey<ClaimItem> = {
    pk: `CLAIM#${request.credentialId}#${sha256(request.idempotencyKey)}`,
    sk: 'CLAIM',
  };
  const { fingerprint, lockedUntil: locked_until } = request;
  const newItem = {
    fingerprint,
    locked_until,
    write_id: newOrderedId(),
    expires_at: Date.now() + CLAIM_LIFETIME_MS,
    outcome: null,
  };
  const toClaim = (item: StoredItem<ClaimItem> | undefined, resumed: boolean) =>
    item ? new IdempotencyClaim(table, item, resumed) : TRY_AGAIN;

  return retryOnConflict<IdempotencyClaim | StoredOutcome>(async () => {
    const created = await table.create(key, newItem, newItem.expires_at);
    const existing = created ? undefined : await table.get(key);
    if (!existing) return toClaim(created, false);

    const { value } = existing;
    if (value.expires_at <= Date.now()) {
      return toClaim(await table.replace(existing, newItem, newItem.expires_at), false);
    }
    if (value.fingerprint !== fingerprint) {
      throw new ApiError('IDEMPOTENCY_KEY_REUSED', 'This Idempotency-Key was used for a different request.');
    }
    if (value.outcome !== null) return parseExactJson<StoredOutcome>(value.outcome);
    if (value.locked_until > Date.now()) throw inProgressError();
    return toClaim(await table.replace(existing, { ...value, locked_until }, value.expires_at), true);
  });
}
