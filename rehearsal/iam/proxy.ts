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
  readonly rehearsalLog: RehearsalLog;
  /** The URL to which allowed calls are forwarded. */
  readonly upstreamUrl: string;
}

function refuse({ service }: ServiceCall, response: http.ServerResponse, reason: string): void {
  if (service === 's3') {
    sendXmlError(response, new ServiceError('AccessDenied', reason, 403));
  } else {
    sendJsonError(response, new ServiceError('AccessDeniedException', reason));
  }
}

/**
 * Starts a proxy, on a loopback port of its own, that forwards only the calls that one principal is allowed. The port
 * identifies the caller. That also works for a presigned URL, which S3 checks against the policy of whoever signed it.
 */
export async function startIamProxy({
  principal,
  account,
  rehearsalLog,
  upstreamUrl,
}: IamProxyOptions): Promise<IamProxy> {
  const agent = new http.Agent({ keepAlive: true });

  async function findRefusal(call: ServiceCall): Promise<string | undefined> {
    try {
      return principal.checkPermissions(await requiredPermissions(call, account));
    } catch (error) {
      const reason = `A call to ${call.service} could not be checked: ${error}`;
      rehearsalLog.faults.add(reason);
      return reason;
    }
  }

  async function handleRequest(request: http.IncomingMessage, response: http.ServerResponse): Promise<void> {
    const call = parseServiceCall(request, await buffer(request));
    const refusal = await findRefusal(call);
    if (refusal) return refuse(call, response, refusal);
    const { method, url: path, headers } = request;
    const upstream = http.request(upstreamUrl, { method, path, headers, agent }, (reply) => {
      // S3 answers 403 instead of 404 to a caller that may not list the bucket.
      const notFoundRefusal = reply.statusCode === 404 && principal.checkPermissions(permissionsToSeeNotFound(call));
      reply.on('error', () => response.destroy());
      if (notFoundRefusal) {
        reply.resume().on('end', () => refuse(call, response, notFoundRefusal));
      } else {
        reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers));
      }
    });
    upstream.on('error', () => response.destroy()).end(call.body);
  }

  const server = http.createServer((request, response) =>
    handleRequest(request, response).catch(() => response.destroy()),
  );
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
