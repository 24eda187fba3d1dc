export const EVENT_KINDS = ['created', 'updated', 'deleted'] as const;

/** Something that happened to a record. It holds field names but no values, so it may safely outlive the record. */
export interface RecordEvent {
  readonly id: string;
  readonly kind: (typeof EVENT_KINDS)[number];
  readonly schema: string;
  readonly record_id: string;
  /** For an update, the paths that changed, such as `status` or `contacts.phone`. */
  readonly changed: readonly string[];
  /** How many migrations the resource had when `changed` was listed. It is left out if there were none. */
  readonly migrations?: number | undefined;
  readonly at: string;
}

export interface TestEvent extends Pick<RecordEvent, 'id' | 'at'> {
  readonly kind: 'test';
}

export type WebhookEvent = RecordEvent | TestEvent;

/**
 * Returns an event's public type. For example, the schema `CaseNote` and the kind `created` give `case_note.created`.
 */
export function eventType(event: Pick<RecordEvent, 'schema' | 'kind'> | Pick<TestEvent, 'kind'>): string {
  if (event.kind === 'test') return 'webhook.test';
  const snakeCaseName = event.schema.replace(/(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, '_').toLowerCase();
  return `${snakeCaseName}.${event.kind}`;
}
