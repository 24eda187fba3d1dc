import type { TableName } from '../../lambdas/aws/grants.ts';

/** Every table has these string keys and no index: an index cannot be read consistently. */
export const TABLE_KEYS = { partition: 'pk', sort: 'sk' } as const;

/** `ttl` names the attribute, in epoch seconds, after which DynamoDB may tidy an item away. */
export const TABLES: Readonly<Record<TableName, { readonly ttl?: string }>> = {
  control: {},
  records: { ttl: 'ttl' },
  activity: { ttl: 'ttl' },
  timeline: { ttl: 'ttl' },
};
