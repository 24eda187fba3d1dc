// How a record's item holds its fields, and which declaration they were written under.
import { reportFault } from '../aws/logger.ts';
import { unavailable } from '../base/errors.ts';
import { type JsonObject, parseExactJson } from '../base/json.ts';
import type { Resource, ServerFields } from './resource.ts';
import { UpgradeError, upgradeFields } from './upgrade.ts';

export interface StoredFields {
  /** The fields as JSON text, because DynamoDB's own types would change some numbers and allow only 32 levels. */
  readonly document: string;
  /** How many of the resource's migrations the document has had. It is left out if there are none. */
  readonly migrations?: number | undefined;
  /** A document that has had migrations is in format 2, so that a release which knows of none refuses it. */
  readonly format?: 2 | undefined;
}

/** Returns the attributes that store a document which follows the resource's current declaration. */
export function toStoredFields(resource: Resource | undefined, document: string): StoredFields {
  const migrations = resource?.migrations.length;
  return migrations ? { document, migrations, format: 2 } : { document };
}

/** Reads the fields as the current declaration has them, or throws an `UpgradeError`. */
export function upgradeStoredFields(resource: Resource, stored: StoredFields, serverFields: ServerFields): JsonObject {
  return upgradeFields(resource, parseExactJson<JsonObject>(stored.document), stored.migrations ?? 0, serverFields);
}

/**
 * Reads the fields for a caller. If they cannot be upgraded, only the function's log names the record and the cause,
 * because either may be hidden from the caller.
 */
export function readStoredFields(
  resource: Resource | undefined,
  stored: StoredFields,
  serverFields: ServerFields,
): JsonObject {
  if (!resource) return parseExactJson<JsonObject>(stored.document);
  try {
    return upgradeStoredFields(resource, stored, serverFields);
  } catch (error) {
    if (!(error instanceof UpgradeError)) throw error;
    reportFault('A record could not be upgraded', error, { record_id: error.recordId });
    throw unavailable(
      `A stored ${resource.name} does not fit this deployment's declaration. It is unharmed, and the operator's log names it.`,
    );
  }
}

export function canReadStoredFields(
  resource: Resource | undefined,
  stored: StoredFields & Omit<ServerFields, 'id'>,
  id: string,
): boolean {
  const { created_at, updated_at } = stored;
  try {
    if (resource) upgradeStoredFields(resource, stored, { id, created_at, updated_at });
    return true;
  } catch (error) {
    if (error instanceof UpgradeError) return false;
    throw error;
  }
}
