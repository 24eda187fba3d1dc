import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { ServiceError, sendJsonError } from '../../lib/local/services/json-protocol.ts';
import { sendXmlError } from '../../lib/local/services/s3/xml.ts';
import type { RehearsalLog } from '../rehearsal-log.ts';
import type { IamPrincipal } from './principal.ts';
import {
  type AccountLookups,
  parseServiceCall,
  permissionsToSeeNotFound,
  requiredPermissions,
  type ServiceCall,
} from './required-permissions.ts';

export interface IamProxy {
  readonly endpoint: string;
  close(): void;
}

export interface IamProxyOptions {
  readonly principal: IamPrincipal;
  readonly account: AccountLookups;
  readonly ledger: RehearsalLog;
  /** Where allowed calls go on to. */
  readonly services: string;
}

function refuse({ service }: ServiceCall, response: http.ServerResponse, reason: string): void {
  if (service === 's3') sendXmlError(response, new ServiceError('AccessDenied', reason, 403));
  else sendJsonError(response, new ServiceError('AccessDeniedException', reason));
}

/**
 * One function's way to AWS, on a loopback port of its own. The port tells who calls, also for a URL that the function
 * presigned, which S3 holds to the signer's policy.
 */
export async function startIamProxy({ principal, account, ledger, services }: IamProxyOptions): Promise<IamProxy> {
  const agent = new http.Agent({ keepAlive: true });

  async function check(call: ServiceCall): Promise<string | undefined> {
    try {
      return principal.checkPermissions(await requiredPermissions(call, account));
    } catch (error) {
      const reason = `A call to ${call.service} could not be checked: ${error}`;
      ledger.faults.add(reason);
      return reason;
    }
  }

  async function pass(request: http.IncomingMessage, response: http.ServerResponse): Promise<void> {
    const call = parseServiceCall(request, await buffer(request));
    const refusal = await check(call);
    if (refusal) return refuse(call, response, refusal);
    const { method, url: path, headers } = request;
    const onward = http.request(services, { method, path, headers, agent }, (reply) => {
      const hidden = reply.statusCode === 404 && principal.checkPermissions(permissionsToSeeNotFound(call));
      reply.on('error', () => response.destroy());
      if (hidden) reply.resume().on('end', () => refuse(call, response, hidden));
      else reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers));
    });
    onward.on('error', () => response.destroy()).end(call.body);
  }

  const server = http.createServer((request, response) => pass(request, response).catch(() => response.destroy()));
  // Closing an idle connection would race with a client that is about to reuse it.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    endpoint: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close() {
      agent.destroy();
      server.close().closeAllConnections();
    },
  };
}
