// Requests to addresses that tenants choose.

import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import http from 'node:http';
import https from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { allowsLoopbackWebhooks } from '../aws/settings.ts';
import { classifyAddress } from './public-address.ts';

/** A reply's body is never used. It is read this far only so that a well-behaved server sees no broken connection. */
const BODY_LIMIT = { bytes: 64 * 1024, ms: 1000 };

export interface OutboundRequest {
  readonly url: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
  /** For everything from the lookup of the name to the end of the reply's headers. */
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

export interface Network {
  readonly allowsLoopback: boolean;
  resolve(host: string): Promise<LookupAddress[]>;
  /** Connects to one of `addresses`, and to no other. */
  exchange(post: OutboundRequest, addresses: LookupAddress[], signal: AbortSignal): Promise<OutboundResponse>;
}

function exchange(
  { url, headers, body }: OutboundRequest,
  addresses: LookupAddress[],
  signal: AbortSignal,
): Promise<OutboundResponse> {
  const pinned: LookupFunction = (_, { all }, done) =>
    process.nextTick(() =>
      all ? done(null, addresses) : done(null, addresses[0]?.address ?? '', addresses[0]?.family),
    );
  const target = new URL(url);
  return new Promise((resolve, reject) => {
    // With no agent, there is neither a pooled connection nor a proxy from the environment.
    const options = { method: 'POST', headers, lookup: pinned, agent: false, signal };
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

/** The URL parser has already turned every spelling of an address, such as 0x7f.1, into the usual one. */
const bareHost = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '');

function isAllowedAddress({ protocol }: URL, address: string, allowsLoopback: boolean): boolean {
  const reach = classifyAddress(address);
  return reach === 'loopback' ? allowsLoopback : reach === 'public' && protocol === 'https:';
}

/** Why nothing may be sent to a URL, as far as can be told without looking its name up. */
export function findUrlProblem(text: string, { allowsLoopback }: Pick<Network, 'allowsLoopback'>): string | undefined {
  if (!URL.canParse(text) || /[\s\p{Cc}]/u.test(text)) return 'Expected a URL, such as https://example.com/hooks';
  const url = new URL(text);
  const host = bareHost(url);
  const known = isIP(host) ? host : /(^|\.)localhost\.*$/.test(host) ? '127.0.0.1' : undefined;
  const isLoopback = known !== undefined && classifyAddress(known) === 'loopback';
  if (isLoopback && !allowsLoopback) {
    return 'It must be a public address. For development, `dev --allow-local-webhooks` admits loopback';
  }
  if (url.protocol !== 'https:' && !(url.protocol === 'http:' && isLoopback)) return 'It must start with https://';
  if (url.username || url.password) return 'It may not hold a user name or password. Put those in `headers`';
  if (url.port === '0') return 'Its port may not be 0';
  return known === undefined || isAllowedAddress(url, known, allowsLoopback)
    ? undefined
    : 'It must be a public address';
}

async function connect(
  post: OutboundRequest,
  network: Network,
  signal: AbortSignal,
): Promise<OutboundResponse | OutboundFailure> {
  const fault = findUrlProblem(post.url, network);
  if (fault) return { code: 'ADDRESS_NOT_ALLOWED', message: `The URL is not allowed. ${fault}.` };
  const url = new URL(post.url);
  const host = bareHost(url);
  const addresses = isIP(host) ? [{ address: host, family: isIP(host) }] : await network.resolve(host);
  if (
    addresses.length === 0 ||
    !addresses.every(({ address }) => isAllowedAddress(url, address, network.allowsLoopback))
  ) {
    // Which address it is stays unsaid: it may be one of the platform's own.
    return { code: 'ADDRESS_NOT_ALLOWED', message: 'The name does not resolve to public addresses alone.' };
  }
  signal.throwIfAborted();
  return network.exchange(post, addresses, signal);
}

/** The name is looked up once, and the addresses that were checked are those connected to. A redirect is just an answer. */
export function sendOutbound(
  post: OutboundRequest,
  network: Network = systemNetwork,
): Promise<OutboundResponse | OutboundFailure> {
  const abort = new AbortController();
  return new Promise((resolve) => {
    const timer = setTimeout(() => {
      abort.abort();
      // An answer whose body was still being read settles first.
      setImmediate(resolve, { code: 'TIMEOUT', message: `No answer came within ${post.timeoutMs / 1000} s.` } as const);
    }, post.timeoutMs);
    const failed = (error: unknown): void => {
      if (abort.signal.aborted) return;
      // The code alone, since a message can quote what the other side sent.
      const cause = error instanceof Error && 'code' in error ? ` (${error.code})` : '';
      resolve({ code: 'CONNECTION_FAILED', message: `The connection failed${cause}.` });
    };
    connect(post, network, abort.signal)
      .then(resolve, failed)
      .finally(() => clearTimeout(timer));
  });
}
