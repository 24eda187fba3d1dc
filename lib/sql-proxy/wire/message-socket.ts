import { EventEmitter, once } from 'node:events';
import type { Socket } from 'node:net';
import { protocolViolation, SqlStateError } from '../errors.ts';
import { SQLSTATE } from '../sqlstate.ts';
import type { WireMessage } from './fields.ts';

const MAX_MESSAGE_BYTES = 2 ** 20;
const BATCH_BYTES = 2 ** 16;

/**
 * Reads and writes whole messages on a socket. Both directions buffer only a bounded amount, however fast or slow the
 * client is.
 */
export class MessageSocket {
  readonly #ended = new AbortController();
  readonly #arrivals = new EventEmitter();
  /** Aborted once the client has gone. */
  readonly disconnected: AbortSignal = this.#ended.signal;
  #received: Buffer[] = [];
  #receivedBytes = 0;
  #unsent: Buffer[] = [];
  #unsentBytes = 0;

  constructor(private readonly socket: Socket) {
    socket.on('data', this.#receive);
    socket.on('error', () => socket.destroy()).on('close', () => this.#ended.abort());
  }

  readonly #receive = (chunk: Buffer): void => {
    this.#received.push(chunk);
    this.#receivedBytes += chunk.length;
    if (this.#receivedBytes > MAX_MESSAGE_BYTES) this.socket.pause();
    this.#arrivals.emit('data');
  };

  async #take(length: number): Promise<Buffer> {
    while (this.#receivedBytes < length) {
      this.socket.resume();
      await once(this.#arrivals, 'data', { signal: this.disconnected });
    }
    const [first] = this.#received;
    const buffered = first && this.#received.length === 1 ? first : Buffer.concat(this.#received);
    this.#received = buffered.length > length ? [buffered.subarray(length)] : [];
    this.#receivedBytes -= length;
    return buffered.subarray(0, length);
  }

  /** Reads a length and a body. The start-up message is read this way, because it has no type byte. */
  async readBody(limit: number): Promise<Buffer> {
    const length = (await this.#take(4)).readInt32BE() - 4;
    if (length < 0) throw protocolViolation('A message has a negative length.');
    if (length > limit) {
      throw new SqlStateError(SQLSTATE.programLimitExceeded, `A message is over the limit of ${limit} bytes.`);
    }
    return this.#take(length);
  }

  async read(limit: number = MAX_MESSAGE_BYTES): Promise<WireMessage> {
    const type = (await this.#take(1)).toString('latin1');
    return { type, body: await this.readBody(limit) };
  }

  /** Queues messages. They are written at the next `flush`, or as soon as a batch is full. */
  async send(...messages: Buffer[]): Promise<void> {
    for (const message of messages) {
      this.#unsent.push(message);
      this.#unsentBytes += message.length;
    }
    if (this.#unsentBytes > BATCH_BYTES) await this.flush();
  }

  async flush(...last: Buffer[]): Promise<void> {
    const bytes = Buffer.concat([...this.#unsent, ...last]);
    this.#unsent = [];
    this.#unsentBytes = 0;
    if (!this.socket.write(bytes)) await once(this.socket, 'drain', { signal: this.disconnected });
  }

  end(...last: Buffer[]): void {
    this.socket.end(Buffer.concat([...this.#unsent, ...last]), () => this.socket.destroy());
  }

  /**
   * Hands the socket over to TLS. Data that came before the handshake is refused, because anyone could have injected
   * it.
   */
  release(): Socket {
    if (this.#receivedBytes > 0) throw protocolViolation('Unencrypted data came after the request for TLS.');
    return this.socket.off('data', this.#receive);
  }
}
