import { buildDisclosesFieldSql, buildFieldFlagSql } from '../../lambdas/audit/disclosure.ts';

/** An Athena named query over the log's database. */
export interface SavedQuery {
  readonly name: string;
  readonly description: string;
  readonly sql: string;
}

/** Returns a filter on the text column `day`. Only such a filter keeps Athena from reading the whole log. */
const lastDays = (days: number): string => `day >= date_format(now() - INTERVAL '${days}' DAY, '%Y-%m-%d')`;

/**
 * The columns that say who received a response or a webhook. A webhook's row has no key or IP address. It has a
 * destination instead, with the destination's URL in `path`.
 */
const RECIPIENT_COLUMNS = 'organization_id, actor_id, key_id, ip, user_agent, endpoint, destination, path';

/** This column is false when the row of a list page does not say which fields were sent with which record. */
const CERTAIN_COLUMN = '(field_flags IS NOT NULL OR cardinality(record_ids) = 1) AS certain';

/** The saved queries, by construct id. The auditor replaces placeholders such as `'RECORD_ID'` before running one. */
export const SAVED_QUERIES: Readonly<Record<string, SavedQuery>> = {
  WhoPulledRecord: {
    name: 'Who pulled this record',
    description:
      'Every response, webhook, write and deletion of the last 90 days that named a record. Replace RECORD_ID.',
    sql: `WITH wanted AS (SELECT 'RECORD_ID' AS record_id)
SELECT created_at, ${RECIPIENT_COLUMNS},
  filter(fields, field -> ${buildFieldFlagSql('record_id', 'field')}) AS fields,
  ${CERTAIN_COLUMN}, request_id
FROM access_log CROSS JOIN wanted
WHERE ${lastDays(90)}
  AND contains(record_ids, record_id)
ORDER BY created_at DESC`,
  },
  WhoSawField: {
    name: 'Who saw this field of this record',
    description:
      'Every response and webhook of the last 90 days in which a field of a record left. Where `certain` is false, ' +
      'the field may have left with another record of the same page, or only its parent is logged. ' +
      'Replace RECORD_ID and FIELD_NAME.',
    sql: `WITH wanted AS (SELECT 'RECORD_ID' AS record_id, 'FIELD_NAME' AS field)
SELECT created_at, ${RECIPIENT_COLUMNS},
  contains(fields, field) AND ${CERTAIN_COLUMN}, request_id
FROM access_log CROSS JOIN wanted
WHERE ${lastDays(90)}
  AND contains(record_ids, record_id)
  AND ${buildDisclosesFieldSql('record_id', 'field')}
ORDER BY created_at DESC`,
  },
  WhatKeyDid: {
    name: 'What this key did',
    description: 'The use of one key in the last 90 days, by address and endpoint. Replace KEY_ID.',
    sql: `SELECT ip, endpoint, count(*) AS requests, count_if(gate IS NOT NULL) AS refused,
  sum(cardinality(record_ids)) AS records, min(created_at) AS first_at, max(created_at) AS last_at
FROM access_log
WHERE ${lastDays(90)}
  AND key_id = 'KEY_ID'
GROUP BY ip, endpoint
ORDER BY last_at DESC`,
  },
  Refusals: {
    name: 'Refusals by key and gate',
    description: 'Which gate refused which key in the last 7 days, and how often.',
    sql: `SELECT organization_id, key_id, gate, error_code, count(*) AS refusals, count(DISTINCT ip) AS addresses,
  max(created_at) AS last_at
FROM access_log
WHERE ${lastDays(7)}
  AND gate IS NOT NULL
GROUP BY organization_id, key_id, gate, error_code
ORDER BY refusals DESC, last_at DESC`,
  },
  AdminChanges: {
    name: 'Admin changes',
    description: 'The changes that admins and the operator made in the last 90 days.',
    sql: `SELECT created_at, organization_id, actor_id, key_id, ip, endpoint, path, body, request_id
FROM access_log
WHERE ${lastDays(90)}
  AND (endpoint LIKE '% /v1/admin/%' OR method = 'CLI')
  AND method NOT IN ('GET', 'HEAD')
  AND status < 300
ORDER BY created_at DESC`,
  },
  FieldsThatLeft: {
    name: 'Fields that left',
    description:
      'Which fields each key received from each endpoint, and each webhook destination, in the last 30 days.',
    sql: `SELECT organization_id, key_id, endpoint, destination, field, count(*) AS responses, max(created_at) AS last_at
FROM access_log CROSS JOIN UNNEST(fields) AS sent(field)
WHERE ${lastDays(30)}
GROUP BY organization_id, key_id, endpoint, destination, field
ORDER BY organization_id, key_id, endpoint, destination, field`,
  },
  ReachedNoFunction: {
    name: 'Requests that reached no function',
    description:
      'Requests of the last 7 days that only the gateway logged. Those of the last few minutes may be in transit.',
    sql: `SELECT g.created_at, g.ip, g.method, g.resource, g.status, g.response_type, g.request_id
FROM gateway_log AS g
LEFT JOIN (
  -- One day more, since gateway_log is filed by the day a row arrived.
  SELECT request_id FROM access_log WHERE ${lastDays(8)}
) AS a ON a.request_id = g.request_id
WHERE g.${lastDays(7)}
  AND a.request_id IS NULL
ORDER BY g.created_at DESC`,
  },
};
