import { newOrderedId } from '../../base/ids.ts';
import type { BindingContext } from '../binding.ts';
import { parsePageRequest } from '../cursors.ts';
import type { RequestContext } from '../request-context.ts';
import { decodePathParams } from './parse.ts';

export async function resolveBindings(call: RequestContext): Promise<object> {
  const context: BindingContext = {
    ...call.requireAuthContext(),
    cloud: call.cloud,
    loadAccess: () => call.loadAccess(),
    route: call.endpoint.route,
    event: call.event,
    params: decodePathParams(call),
    person: call.person,
    maxPageBytes: call.maxPageBytes,
    annotateLog: (facts) => void Object.assign(call.logFields, facts),
    defer: (work) => call.deferredWork.push(work),
  };
  const bound = Object.entries(call.endpoint.uses).map(async ([name, binding]) => [name, await binding.bind(context)]);
  return Object.fromEntries(await Promise.all(bound));
}

/** The end of the chain. */
export async function callHandler(call: RequestContext): Promise<undefined> {
  const { endpoint, replayed: stored, input } = call;
  if (endpoint.admits !== 'members') {
    const { cloud, request } = call;
    const { params = {}, body } = input ?? {};
    call.rawResponse = await endpoint.handler({
      cloud,
      request,
      params,
      body,
      requireSignedIn: () => call.requireSignedIn(),
    });
    return;
  }
  const uses = await (call.boundValues ?? resolveBindings(call));
  if (stored) {
    call.result = endpoint.replay ? await endpoint.replay(stored.result, uses) : stored.result;
  } else if (input) {
    const { id, method, path, basePath } = call.request;
    call.result = await endpoint.handler({
      ...uses,
      ...input,
      caller: call.requireAuthContext().caller,
      page: { ...parsePageRequest(call), maxBytes: call.maxPageBytes },
      write: call.claim?.write ?? { id: newOrderedId(), resumed: false },
      ifMatch: call.request.header('if-match'),
      request: { id, method, path, basePath },
    });
  }
}
