// Reads and writes the fields that the protocol's messages are made of.
import { protocolViolation, SqlStateError } from '../errors.ts';
import { SQLSTATE } from '../sqlstate.ts';

export interface WireMessage {
  readonly type: string;
  readonly body: Buffer;
}

const UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export function decodeUtf8(bytes: Buffer): string {
  try {
    return UTF8.decode(bytes);
  } catch {
    throw new SqlStateError(SQLSTATE.characterNotInRepertoire, 'The text is not valid UTF-8.');
  }
}

export class FieldReader {
  #offset = 0;

  constructor(private readonly body: Buffer) {}

  bytes(length: number): Buffer {
    if (length < 0 || this.#offset + length > this.body.length) throw protocolViolation('A message ends too early.');
    this.#offset += length;
    return this.body.subarray(this.#offset - length, this.#offset);
  }

  int16(): number {
    return this.bytes(2).readUInt16BE();
  }

  int32(): number {
    return this.bytes(4).readInt32BE();
  }

  text(): string {
    const text = decodeUtf8(this.bytes(this.body.indexOf(0, this.#offset) - this.#offset));
    this.#offset++;
    return text;
  }

  /** Reads a length and then that many bytes. A length of -1 means NULL. */
  value(): Buffer | null {
    const length = this.int32();
    return length === -1 ? null : this.bytes(length);
  }

  /** Reads a count and then that many items. */
  list<T>(readItem: () => T): T[] {
    return Array.from({ length: this.int16() }, readItem);
  }
}

export const int16 = (number: number): Buffer => Buffer.of(number >> 8, number);
export const int32 = (number: number): Buffer => Buffer.of(number >> 24, number >> 16, number >> 8, number);
export const cString = (string: string): Buffer => Buffer.from(`${string.replaceAll('\0', '')}\0`);
export const nullableBytes = (bytes: Buffer | null): Buffer =>
  bytes ? Buffer.concat([int32(bytes.length), bytes]) : int32(-1);
export const countedList = (items: readonly Buffer[]): Buffer => Buffer.concat([int16(items.length), ...items]);

export function encodeMessage(type: string, ...parts: Buffer[]): Buffer {
  const length = parts.reduce((sum, part) => sum + part.length, 4);
  return Buffer.concat([Buffer.from(type), int32(length), ...parts]);
}

export function splitMessages(bytes: Buffer): WireMessage[] {
  const messages: WireMessage[] = [];
  for (let offset = 0; offset < bytes.length; ) {
    const end = offset + 1 + bytes.readInt32BE(offset + 1);
    messages.push({ type: bytes.toString('latin1', offset, offset + 1), body: bytes.subarray(offset + 5, end) });
    offset = end;
  }
  return messages;
}
