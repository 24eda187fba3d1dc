export interface LogRow {
  readonly request_id: string;
  readonly created_at: string;
  readonly duration_ms: number;
  readonly key_id: string | null;
  readonly actor_id: string | null;
  readonly policy_version: number | null;
  readonly method: string;
  readonly endpoint: string | null;
  readonly path: string;
  readonly params: string | null;
  readonly body: string | null;
  readonly ip: string | null;
  readonly user_agent: string | null;
  readonly status: number;
  readonly gate: string | null;
  readonly error_code: string | null;
  readonly record_ids: readonly string[];
  readonly fields: readonly string[];
  /** For each record, a 1 or 0 for each field. Empty when all had every field, and null when the row does not say. */
  readonly field_flags: readonly string[] | null;
  readonly metrics: readonly string[];
  readonly destination: string | null;
  readonly ai_model: string | null;
}
