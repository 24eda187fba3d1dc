import * as z from 'zod';
import { mapValues } from '../../../base/json.ts';
import { MASK } from '../../../base/mask-secrets.ts';
import type { Binding } from '../../../pipeline/binding.ts';
import { type Destination, type DestinationItem, isActive } from '../../../webhooks/destination.ts';
import { DESTINATION_STORE_GRANTS, DestinationStore } from '../../../webhooks/destination-store.ts';

export const destinationStore: Binding<DestinationStore> = {
  grants: DESTINATION_STORE_GRANTS,
  bind: ({ cloud, caller, secret }) => new DestinationStore(cloud, { id: caller.organization.id, secret }),
};

export interface DestinationView extends Omit<DestinationItem, 'sealed'> {
  readonly active: boolean;
  readonly disabled_reason: 'http_410' | null;
  readonly disabled_at: string | null;
  readonly headers: Readonly<Record<string, string>>;
}

type WithSecret = DestinationView & { readonly secret: string };

const view = z.object({
  id: z.string(),
  name: z.string(),
  url: z.string(),
  events: z.array(z.string()),
  active: z.boolean(),
  disabled_reason: z.literal('http_410').nullable().describe('Why it was switched off, if no admin did that.'),
  disabled_at: z.string().nullable().describe('When it was switched off, if no admin did that.'),
  headers: z.record(z.string(), z.literal(MASK)),
  retry: z.object({ delays_seconds: z.array(z.int()), timeout_seconds: z.int() }),
  profile: z.string().nullable(),
  created_at: z.string(),
});

export const destinationView: z.ZodType<DestinationView> = view;
export const destinationViewWithSecret: z.ZodType<WithSecret> = view.extend({ secret: z.string() });

export function toDestinationView(store: DestinationStore, destination: Destination): DestinationView {
  const { sealed: _, subscribed_since: __, gone_at, ...shown } = destination;
  return {
    ...shown,
    active: isActive(destination),
    disabled_reason: gone_at === null ? null : 'http_410',
    disabled_at: gone_at,
    headers: mapValues(store.unsealSecrets(destination).headers, () => MASK),
  };
}

export function toDestinationViewWithSecret(store: DestinationStore, destination: Destination): WithSecret {
  return { ...toDestinationView(store, destination), secret: store.unsealSecrets(destination).signing };
}
