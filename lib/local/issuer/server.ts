import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import type { SignInConfig } from '../../../lambdas/access/sign-in/config.ts';
import { CLIENT_ID, ISSUER } from './names.ts';
import type { IssuerResponse, OidcProvider } from './provider.ts';

const DISCOVERY_PATH = '/.well-known/openid-configuration';
const MAX_BODY_BYTES = 16 * 1024;

export interface DevelopmentIssuer {
  readonly url: string;
  /** The settings with which the deployment at `siteUrl` signs people in through this issuer. */
  readonly config: SignInConfig;
  close(): Promise<void>;
}

const invalidRequest = (status: number, error_description: string): IssuerResponse => ({
  status,
  body: { error: 'invalid_request', error_description },
});

async function route(request: http.IncomingMessage, url: string, provider: OidcProvider): Promise<IssuerResponse> {
  // The issuer signs in anyone, so it checks the Host header. That stops a web page from reaching it through a name of
  // its own that resolves to loopback.
  if (`http://${request.headers.host}` !== url) return invalidRequest(421, `This issuer answers only at ${url}.`);
  const { pathname, searchParams } = new URL(request.url ?? '', url);
  switch (`${request.method} ${pathname}`) {
    case `GET ${DISCOVERY_PATH}`:
      return provider.discovery();
    case 'GET /jwks':
      return provider.keys();
    case 'GET /authorize':
      return provider.authorize(Object.fromEntries(searchParams));
    case 'POST /token': {
      const fits = Number(request.headers['content-length']) <= MAX_BODY_BYTES;
      if (!fits) return invalidRequest(400, `Send a form with a Content-Length of ${MAX_BODY_BYTES} bytes at most.`);
      return provider.token(Object.fromEntries(new URLSearchParams(await text(request))));
    }
    default:
      return invalidRequest(404, 'There is no such route.');
  }
}

function send(response: http.ServerResponse, result: IssuerResponse): void {
  response.setHeader('Cache-Control', 'no-store');
  response.setHeader('Content-Security-Policy', "default-src 'none'; style-src 'unsafe-inline'; img-src data:");
  if ('location' in result) response.writeHead(302, { Location: result.location }).end();
  else if (typeof result.body === 'string') {
    response.writeHead(result.status, { 'Content-Type': 'text/html; charset=utf-8' }).end(result.body);
  } else {
    response.writeHead(result.status, { 'Content-Type': 'application/json' }).end(JSON.stringify(result.body));
  }
}

/** Starts the issuer on a loopback port of its own. The provider's code is loaded by the first request. */
export async function startIssuer(siteUrl: string): Promise<DevelopmentIssuer> {
  const server = http.createServer();
  // Closing an idle connection would race with a client that is about to reuse it.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  let provider: Promise<OidcProvider> | undefined;
  server.on('request', async (request, response) => {
    provider ??= import('./provider.ts').then(
      ({ OidcProvider }) => new OidcProvider(url, `${siteUrl}/v1/auth/callback`),
    );
    const responding = provider.then((loaded) => route(request, url, loaded));
    send(response, await responding.catch((error) => invalidRequest(400, String(error))));
  });
  return {
    url,
    config: { format: 1, url: siteUrl, issuer: ISSUER, discovery_url: url + DISCOVERY_PATH, client_id: CLIENT_ID },
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
