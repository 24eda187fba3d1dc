// Sends HTTP requests to URLs that tenants choose, and guards against server-side request forgery.

import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import http from 'node:http';
import https from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { allowsLoopbackWebhooks } from '../aws/settings.ts';
import { classifyAddress } from './public-address.ts';

/**
 * A reply's body is never used. It is read up to these limits only so that a well-behaved server sees a clean close.
 */
const BODY_LIMIT = { bytes: 64 * 1024, ms: 1000 };

export interface OutboundRequest {
  readonly url: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
  /** The time limit from the DNS lookup to the end of the reply's headers. */
  readonly timeoutMs: number;
}

export interface OutboundResponse {
  readonly status: number;
  readonly retryAfter: string | undefined;
}

export interface OutboundFailure {
  readonly code: 'ADDRESS_NOT_ALLOWED' | 'TIMEOUT' | 'CONNECTION_FAILED';
  readonly message: string;
}

/** The DNS and HTTP calls behind `sendOutbound`, which tests can replace. */
export interface Network {
  readonly allowsLoopback: boolean;
  resolve(host: string): Promise<LookupAddress[]>;
  /** Connects to one of `addresses`, and to no other. */
  exchange(request: OutboundRequest, addresses: LookupAddress[], signal: AbortSignal): Promise<OutboundResponse>;
}

function exchange(
  { url, headers, body }: OutboundRequest,
  addresses: LookupAddress[],
  signal: AbortSignal,
): Promise<OutboundResponse> {
  const pinnedLookup: LookupFunction = (_, { all }, done) =>
    process.nextTick(() =>
      all ? done(null, addresses) : done(null, addresses[0]?.address ?? '', addresses[0]?.family),
    );
  const target = new URL(url);
  return new Promise((resolve, reject) => {
    // Without an agent, Node uses neither a pooled connection nor a proxy from the environment.
    const options = { method: 'POST', headers, lookup: pinnedLookup, agent: false, signal };
    const request = (target.protocol === 'https:' ? https : http).request(target, options);
    request.on('error', reject).on('close', () => reject(new Error('closed without a reply')));
    request.on('response', (response) => {
      request.removeListener('error', reject).removeAllListeners('close');
      const finish = (): void => {
        clearTimeout(timer);
        request.destroy();
        resolve({ status: response.statusCode ?? 0, retryAfter: response.headers['retry-after'] });
      };
      const timer = setTimeout(finish, BODY_LIMIT.ms);
      let bytes = 0;
      request.on('error', finish);
      response.on('error', finish).on('end', finish);
      response.on('data', (chunk: Buffer) => {
        bytes += chunk.length;
        if (bytes > BODY_LIMIT.bytes) finish();
      });
    });
    request.end(body);
  });
}

export const systemNetwork: Network = {
  get allowsLoopback() {
    return allowsLoopbackWebhooks();
  },
  resolve: (host) => lookup(host, { all: true }),
  exchange,
};

/** Removes the brackets of an IPv6 host. The URL parser has already normalized spellings such as 0x7f.1. */
const bareHost = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '');

function isAllowedAddress({ protocol }: URL, address: string, allowsLoopback: boolean): boolean {
  const addressClass = classifyAddress(address);
  return addressClass === 'loopback' ? allowsLoopback : addressClass === 'public' && protocol === 'https:';
}

/** Returns the IP address of a host if it is known without DNS: the host is an address, or a name for localhost. */
function findLiteralAddress(host: string): string | undefined {
  if (isIP(host)) return host;
  return /(^|\.)localhost\.*$/.test(host) ? '127.0.0.1' : undefined;
}

/**
 * Says why a URL is not allowed, as far as that can be told without a DNS lookup. Returns undefined if it is allowed.
 */
export function findUrlProblem(text: string, { allowsLoopback }: Pick<Network, 'allowsLoopback'>): string | undefined {
  if (!URL.canParse(text) || /[\s\p{Cc}]/u.test(text)) return 'Expected a URL, such as https://example.com/hooks';
  const url = new URL(text);
  const literalAddress = findLiteralAddress(bareHost(url));
  const isLoopback = literalAddress !== undefined && classifyAddress(literalAddress) === 'loopback';
  if (isLoopback && !allowsLoopback) {
    return 'It must be a public address. For development, `dev --allow-local-webhooks` admits loopback';
  }
  if (url.protocol !== 'https:' && !(url.protocol === 'http:' && isLoopback)) return 'It must start with https://';
  if (url.username || url.password) return 'It may not hold a user name or password. Put those in `headers`';
  if (url.port === '0') return 'Its port may not be 0';
  if (literalAddress !== undefined && !isAllowedAddress(url, literalAddress, allowsLoopback)) {
    return 'It must be a public address';
  }
  return undefined;
}

async function connect(
  request: OutboundRequest,
  network: Network,
  signal: AbortSignal,
): Promise<OutboundResponse | OutboundFailure> {
  const problem = findUrlProblem(request.url, network);
  if (problem) return { code: 'ADDRESS_NOT_ALLOWED', message: `The URL is not allowed. ${problem}.` };
  const url = new URL(request.url);
  const host = bareHost(url);
  const addresses = isIP(host) ? [{ address: host, family: isIP(host) }] : await network.resolve(host);
  const allAllowed = addresses.every(({ address }) => isAllowedAddress(url, address, network.allowsLoopback));
  if (addresses.length === 0 || !allAllowed) {
    // The message does not name the address, because it may be one of the platform's own.
    return { code: 'ADDRESS_NOT_ALLOWED', message: 'The name does not resolve to public addresses alone.' };
  }
  signal.throwIfAborted();
  return network.exchange(request, addresses, signal);
}

/**
 * Sends a POST. The host name is resolved once, and the connection goes only to the addresses that were checked.
 * Redirects are returned, not followed.
 */
export function sendOutbound(
  request: OutboundRequest,
  network: Network = systemNetwork,
): Promise<OutboundResponse | OutboundFailure> {
  const abort = new AbortController();
  return new Promise((resolve) => {
    const timer = setTimeout(() => {
      abort.abort();
      // The delay lets a response whose body was still being read resolve first.
      setImmediate(resolve, {
        code: 'TIMEOUT',
        message: `No answer came within ${request.timeoutMs / 1000} s.`,
      } as const);
    }, request.timeoutMs);
    const onError = (error: unknown): void => {
      if (abort.signal.aborted) return;
      // Only the error's code is reported, because its message can quote what the other side sent.
      const cause = error instanceof Error && 'code' in error ? ` (${error.code})` : '';
      resolve({ code: 'CONNECTION_FAILED', message: `The connection failed${cause}.` });
    };
    connect(request, network, abort.signal)
      .then(resolve, onError)
      .finally(() => clearTimeout(timer));
  });
}
