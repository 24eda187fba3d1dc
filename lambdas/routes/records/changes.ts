import type { Binding } from '../../pipeline/binding.ts';
import { defineEndpoint, type Endpoint } from '../../pipeline/endpoint.ts';
import { feedOf } from '../../pipeline/feed-output.ts';
import { ChangeFeed } from '../../records/change-feed.ts';
import { type AnyResource, recordStoreBinding } from './store.ts';

function changeFeedBinding(resource: AnyResource): Binding<ChangeFeed> {
  const { grants, bind } = recordStoreBinding(resource, 'Query', 'GetItem', 'BatchGetItem');
  return {
    grants,
    async bind(context) {
      const organizationId = context.caller.organization.id;
      return new ChangeFeed(context.cloud, organizationId, resource, await bind(context), await context.loadAccess());
    },
  };
}

export function listChanges(resource: AnyResource): Endpoint {
  return defineEndpoint({
    route: `GET ${resource.path}/changes`,
    summary: `Follow the changes to ${resource.name} records`,
    feature: resource.feature,
    output: feedOf(resource),
    uses: { feed: changeFeedBinding(resource) },
    handler: ({ feed, page }) => feed.read(page),
  });
}
