import type { TableName } from '../../lambdas/aws/grants.ts';

/** Every table has these two string keys. No table has a global index, because one cannot be read consistently. */
export const TABLE_KEYS = { partition: 'pk', sort: 'sk' } as const;

/**
 * The DynamoDB tables. `ttl` names the attribute with the time, in epoch seconds, after which an item may be deleted.
 */
export const TABLES: Readonly<Record<TableName, { readonly ttl?: string }>> = {
  control: {},
  records: { ttl: 'ttl' },
  activity: { ttl: 'ttl' },
  timeline: { ttl: 'ttl' },
};
