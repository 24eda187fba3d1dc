// The PostgreSQL protocol in front of POST /v1/sql. It holds no key and no data of its own.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { createSecureContext } from 'node:tls';
import { SystemCatalog } from './catalog/catalog.ts';
import { ClientConnection } from './connection.ts';
import { toClientError } from './errors.ts';
import { logIn, readStartupMessage } from './startup.ts';
import { encodeMessage } from './wire/fields.ts';
import { MessageSocket } from './wire/message-socket.ts';
import { errorOrNotice } from './wire/replies.ts';

export interface SqlProxyOptions {
  /** The API's address. */
  readonly url: string;
  /** 0 takes any that is free. */
  readonly port: number;
  /** @default '127.0.0.1' */
  readonly host?: string | undefined;
  /** In PEM. With it, every client must use TLS. */
  readonly tls?: { readonly cert: string | Buffer; readonly key: string | Buffer } | undefined;
  /**
   * Is told of the proxy's own faults.
   * @default console.error
   */
  readonly onFault?: ((error: unknown) => void) | undefined;
}

export interface SqlProxy {
  readonly host: string;
  readonly port: number;
  close(): Promise<void>;
}

const MAX_CONNECTIONS = 200;
const LOGIN_TIMEOUT_MS = 60_000;

/** Passwords are keys, and travel as they are. */
export function resolveBindHost({ host = '127.0.0.1', tls }: Pick<SqlProxyOptions, 'host' | 'tls'>): string {
  if (host === 'localhost') return '127.0.0.1';
  if (tls || host === '::1' || (net.isIPv4(host) && host.startsWith('127.'))) return host;
  throw new Error(`Listening on ${host} needs a certificate. Give --tls-cert and --tls-key.`);
}

export async function startSqlProxy(options: SqlProxyOptions): Promise<SqlProxy> {
  const { url, port, tls, onFault = console.error } = options;
  const host = resolveBindHost(options);
  const secureContext = tls && createSecureContext(tls);
  const catalog = new SystemCatalog();
  const sockets = new Set<net.Socket>();
  /** By the secret with which a client cancels its own query. */
  const conversations = new Map<string, ClientConnection>();

  async function serve(socket: net.Socket): Promise<void> {
    const link = { channel: new MessageSocket(socket) };
    const secret = randomBytes(8);
    const deadline = setTimeout(() => socket.destroy(), LOGIN_TIMEOUT_MS);
    try {
      const opening = await readStartupMessage(link, secureContext);
      if ('cancels' in opening) return conversations.get(opening.cancels)?.cancel();
      const conversation = new ClientConnection(
        link.channel,
        await logIn(link.channel, opening.parameters, url, catalog),
        onFault,
      );
      clearTimeout(deadline);
      conversations.set(secret.toString('hex'), conversation);
      await link.channel.send(encodeMessage('K', secret));
      await conversation.serve();
    } catch (thrown) {
      const error = toClientError(thrown);
      if (error) await link.channel.send(errorOrNotice('FATAL', error)).catch(() => {});
      else if (!link.channel.disconnected.aborted && !socket.destroyed) onFault(thrown);
    } finally {
      clearTimeout(deadline);
      conversations.delete(secret.toString('hex'));
      link.channel.end();
    }
  }

  const server = net.createServer({ noDelay: true, keepAlive: true }, (socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    void serve(socket);
  });
  server.maxConnections = MAX_CONNECTIONS;
  await once(server.listen(port, host), 'listening');
  const address = server.on('error', onFault).address();
  return {
    host,
    port: typeof address === 'object' && address ? address.port : port,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      for (const socket of sockets) socket.destroy();
      catalog.close();
      await closed;
    },
  };
}
