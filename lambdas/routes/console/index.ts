import type { GatewayRequest } from '../../aws/request.ts';
import { notFound } from '../../base/errors.ts';
import { definePublicEndpoint, type RawResponse } from '../../pipeline/public-endpoint.ts';
import { type ApiLambda, serve } from '../../pipeline/serve.ts';
import { findSiteFile } from './site.ts';

const SECURITY_HEADERS = {
  'Content-Security-Policy': [
    "default-src 'none'",
    ...['script', 'style', 'img', 'font', 'connect'].map((kind) => `${kind}-src 'self'`),
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    // No text can become markup or script, even through a mistake of ours.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; '),
  'Referrer-Policy': 'same-origin',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
};

function acceptsGzip(request: GatewayRequest): boolean {
  return (request.header('accept-encoding') ?? '')
    .split(',')
    .some((offer) => /^\s*gzip\s*(;\s*q=(1|0\.0*[1-9])|$)/i.test(offer));
}

function serveFile(name: string, request: GatewayRequest): RawResponse {
  const file = findSiteFile(name);
  if (!file) throw notFound('file of the console');
  const gzipped = acceptsGzip(request) ? file.gzipped : undefined;
  const headers = {
    ...SECURITY_HEADERS,
    'Content-Type': file.type,
    // The name of an asset holds the hash of its content, so it can be cached for good.
    'Cache-Control': name.startsWith('assets/') ? 'public, max-age=31536000, immutable' : 'no-cache',
    Vary: 'Accept-Encoding',
    ...(gzipped && { 'Content-Encoding': 'gzip' }),
  };
  return { status: 200, headers, body: gzipped ?? file.bytes };
}

const getPage = definePublicEndpoint({
  route: 'GET /console',
  summary: 'The console',
  // The page's relative URLs need the closing slash. A relative redirect keeps whatever prefix is in front.
  handler: ({ request }) =>
    request.path.endsWith('/') ? serveFile('index.html', request) : { status: 302, headers: { Location: 'console/' } },
});

const getFile = definePublicEndpoint({
  route: 'GET /console/{path+}',
  summary: 'A script, style sheet, font or image of the console',
  handler: ({ request, params }) => serveFile(params.path ?? '', request),
});

export const lambda: ApiLambda = serve('Serves the console', [getPage, getFile]);
