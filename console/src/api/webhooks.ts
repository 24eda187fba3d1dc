import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { everyItem, item } from './client.ts';

export interface Webhook {
  readonly id: string;
  readonly name: string;
  readonly url: string;
  readonly events: readonly string[];
  readonly active: boolean;
  /** Set when a 410 switched it off. */
  readonly disabled_at: string | null;
  /** Each value is masked. Sent back so, it keeps the stored one. */
  readonly headers: Readonly<Record<string, string>>;
  readonly retry: { readonly delays_seconds: readonly number[]; readonly timeout_seconds: number };
  readonly profile: string | null;
}

export interface Delivery {
  readonly id: string;
  readonly type: string;
  readonly record_id: string | null;
  readonly status: 'pending' | 'delivered' | 'failed' | 'skipped';
  readonly reason: string | null;
  readonly resent_as: string | null;
  readonly created_at: string;
  readonly next_attempt_at: string | null;
  readonly attempts: readonly Attempt[];
}

export interface Attempt {
  readonly request_id: string;
  readonly at: string;
  readonly duration_ms: number;
  readonly status: number | null;
  readonly error: string | null;
}

export function useWebhooks(): UseQueryResult<Webhook[]> {
  return useQuery({ queryKey: ['webhooks'], queryFn: () => everyItem<Webhook>('GET /v1/admin/webhooks') });
}

export function useWebhookEvents(): UseQueryResult<{ type: string; schema: string }[]> {
  return useQuery({
    queryKey: ['webhook-events'],
    queryFn: () => item<{ type: string; schema: string }[]>('GET /v1/admin/webhook-events'),
  });
}
