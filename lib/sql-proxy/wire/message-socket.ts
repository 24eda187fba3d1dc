import { EventEmitter, once } from 'node:events';
import type { Socket } from 'node:net';
import { protocolViolation, SqlStateError } from '../errors.ts';
import type { WireMessage } from './fields.ts';

const MAX_MESSAGE_BYTES = 2 ** 20;
const BATCH_BYTES = 2 ** 16;

/** A socket as whole messages. Neither direction holds more than a bounded amount for a peer that is slow or hasty. */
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
    const all = first && this.#received.length === 1 ? first : Buffer.concat(this.#received);
    this.#received = all.length > length ? [all.subarray(length)] : [];
    this.#receivedBytes -= length;
    return all.subarray(0, length);
  }

  /** A message without a type, as the first is. */
  async readBody(limit: number): Promise<Buffer> {
    const length = (await this.#take(4)).readInt32BE() - 4;
    if (length < 0) throw protocolViolation('A message has a negative length.');
    if (length > limit) throw new SqlStateError('54000', `A message is over the limit of ${limit} bytes.`);
    return this.#take(length);
  }

  async read(limit: number = MAX_MESSAGE_BYTES): Promise<WireMessage> {
    const type = (await this.#take(1)).toString('latin1');
    return { type, body: await this.readBody(limit) };
  }

  /** They wait for `flush`, unless there is much. */
  async send(...messages: Buffer[]): Promise<void> {
    for (const each of messages) {
      this.#unsent.push(each);
      this.#unsentBytes += each.length;
    }
    if (this.#unsentBytes > BATCH_BYTES) await this.flush();
  }

  async flush(...last: Buffer[]): Promise<void> {
    const bytes = Buffer.concat([...this.#unsent, ...last]);
    [this.#unsent, this.#unsentBytes] = [[], 0];
    if (!this.socket.write(bytes)) await once(this.socket, 'drain', { signal: this.disconnected });
  }

  end(...last: Buffer[]): void {
    this.socket.end(Buffer.concat([...this.#unsent, ...last]), () => this.socket.destroy());
  }

  /** Hands the socket over to TLS. What came before the handshake could be anyone's. */
  release(): Socket {
    if (this.#receivedBytes > 0) throw protocolViolation('Unencrypted data came after the request for TLS.');
    return this.socket.off('data', this.#receive);
  }
}
