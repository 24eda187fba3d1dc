/** One request in the access log. Firehose gets it as a line of JSON, with `format` added. */
export interface LogRow {
  request_id: string;
  /** ISO 8601 in UTC, with milliseconds. */
  created_at: string;
  duration_ms: number;
  organization_id: string | null;
  key_id: string | null;
  actor_id: string | null;
  policy_version: number | null;
  method: string;
  /** The route as the allow-list names it. Null if the request matched no route. */
  endpoint: string | null;
  path: string;
  /** The query string's parameters, as the text of a JSON object. */
  params: string | null;
  body: string | null;
  ip: string | null;
  user_agent: string | null;
  status: number;
  gate: string | null;
  error_code: string | null;
  /** The records that were disclosed, written or deleted. */
  record_ids: string[];
  /** The fields that were disclosed for any of the records. */
  fields: string[];
  metrics: string[];
  /** For an attempt to deliver a webhook, the id of its destination. */
  destination: string | null;
  /** The language model that a question was sent to. */
  ai_model: string | null;
  /** Whether the result cache had a query's answer. */
  cache: 'hit' | 'miss' | null;
  /**
   * Which of `fields` were disclosed for each of `record_ids`; see disclosure.ts. It is empty when every record had
   * every field. It is null or missing when that was not recorded, as in rows from before this column existed.
   */
  field_flags?: string[] | null;
}

export type LogColumnType = 'string' | 'int' | 'timestamp' | 'array<string>';

/** The columns of `access_log`, in order. */
export const LOG_COLUMNS: Readonly<Record<keyof LogRow, LogColumnType>> = {
  request_id: 'string',
  created_at: 'timestamp',
  duration_ms: 'int',
  organization_id: 'string',
  key_id: 'string',
  actor_id: 'string',
  policy_version: 'int',
  method: 'string',
  endpoint: 'string',
  path: 'string',
  params: 'string',
  body: 'string',
  ip: 'string',
  user_agent: 'string',
  status: 'int',
  gate: 'string',
  error_code: 'string',
  record_ids: 'array<string>',
  fields: 'array<string>',
  metrics: 'array<string>',
  destination: 'string',
  ai_model: 'string',
  cache: 'string',
  field_flags: 'array<string>',
};

/** Creates a row with default values: status 200, no caller, and nothing disclosed. */
export function createBlankRow(requestId: string, startedAt: number): LogRow {
  return {
    request_id: requestId,
    created_at: new Date(startedAt).toISOString(),
    duration_ms: Math.max(0, Date.now() - startedAt),
    organization_id: null,
    key_id: null,
    actor_id: null,
    policy_version: null,
    method: '',
    endpoint: null,
    path: '',
    params: null,
    body: null,
    ip: null,
    user_agent: null,
    status: 200,
    gate: null,
    error_code: null,
    record_ids: [],
    fields: [],
    metrics: [],
    destination: null,
    ai_model: null,
    cache: null,
    field_flags: [],
  };
}
