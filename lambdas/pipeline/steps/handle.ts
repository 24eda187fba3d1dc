import { orderedId } from '../../base/ids.ts';
import type { BindingContext } from '../binding.ts';
import type { Call } from '../call.ts';
import { requestedPage } from '../cursors.ts';
import { paramsOf } from './parse.ts';

export async function bindAll(call: Call): Promise<object> {
  const context: BindingContext = {
    ...call.identified(),
    cloud: call.cloud,
    loadAccess: () => call.loadAccess(),
    event: call.event,
    params: paramsOf(call),
    person: call.person,
    maxPageBytes: call.maxPageBytes,
    note: (facts) => void Object.assign(call.noted, facts),
    alongside: (work) => call.bookkeeping.push(work),
  };
  const bound = Object.entries(call.endpoint.uses).map(async ([name, binding]) => [name, await binding.bind(context)]);
  return Object.fromEntries(await Promise.all(bound));
}

/** The end of the chain. */
export async function handle(call: Call): Promise<undefined> {
  const { endpoint, stored, input } = call;
  if (endpoint.admits !== 'members') {
    const { cloud, request } = call;
    const { params = {}, body } = input ?? {};
    call.raw = await endpoint.handler({ cloud, request, params, body, signedIn: () => call.signedIn() });
    return;
  }
  const uses = await (call.uses ?? bindAll(call));
  if (stored) {
    call.result = endpoint.replay ? await endpoint.replay(stored.result, uses) : stored.result;
  } else if (input) {
    const { id, method, path, basePath } = call.request;
    call.result = await endpoint.handler({
      ...uses,
      ...input,
      caller: call.identified().caller,
      page: { ...requestedPage(call), maxBytes: call.maxPageBytes },
      write: call.claim?.write ?? { id: orderedId(), resumed: false },
      ifMatch: call.request.header('if-match'),
      request: { id, method, path, basePath },
    });
  }
}
