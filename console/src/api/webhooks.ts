import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { fetchAllItems, fetchData } from './client.ts';
import type { ResponseData, ResponseItem } from './responses.ts';

/** Its header values are masked. Sending a masked value back keeps the stored one. */
export type Webhook = ResponseItem<'GET /v1/admin/webhooks'>;

/** A destination that was just created, or whose secret was just rotated. Only these responses include the secret. */
export type WebhookWithSecret = ResponseData<'POST /v1/admin/webhooks'>;

export type Delivery = ResponseItem<'GET /v1/admin/webhooks/{id}/deliveries'>;

type WebhookEvents = ResponseData<'GET /v1/admin/webhook-events'>;

export function useWebhooks(): UseQueryResult<Webhook[]> {
  return useQuery({ queryKey: ['webhooks'], queryFn: () => fetchAllItems<Webhook>('GET /v1/admin/webhooks') });
}

export function useWebhookEvents(): UseQueryResult<WebhookEvents> {
  return useQuery({
    queryKey: ['webhook-events'],
    queryFn: () => fetchData<WebhookEvents>('GET /v1/admin/webhook-events'),
  });
}
