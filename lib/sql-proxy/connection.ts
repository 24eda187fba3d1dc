// The simple and the extended protocol, from the first ReadyForQuery on.
import { protocolViolation, SqlStateError, toClientError, unsupported } from './errors.ts';
import type { Portal, ProxySession } from './session.ts';
import { bindWithoutValues, parseClientStatements, type StatementResult } from './statement.ts';
import { encodeMessage, FieldReader, type WireMessage } from './wire/fields.ts';
import type { MessageSocket } from './wire/message-socket.ts';
import { commandComplete, errorOrNotice, parameterDescription, readyForQuery, rowDescription } from './wire/replies.ts';

const [PARSED, BOUND, CLOSED, SUSPENDED, EMPTY] = [
  encodeMessage('1'),
  encodeMessage('2'),
  encodeMessage('3'),
  encodeMessage('s'),
  encodeMessage('I'),
];

export class ClientConnection {
  #work: AbortController | undefined;
  /** After an error in the extended protocol, all up to the next Sync is dropped. */
  #isSkipping = false;

  constructor(
    private readonly channel: MessageSocket,
    private readonly session: ProxySession,
    private readonly onFault: (error: unknown) => void,
  ) {
    channel.disconnected.addEventListener('abort', () => this.cancel());
  }

  cancel(why = 'at the request of the client'): void {
    this.#work?.abort(new SqlStateError('57014', `The statement was cancelled ${why}.`));
  }

  /** Until the client ends it. */
  async serve(): Promise<void> {
    await this.#ready();
    for (let next = await this.channel.read(); next.type !== 'X'; next = await this.channel.read()) {
      if (!'QPBDECHSF'.includes(next.type)) throw protocolViolation(`There is no message of the type ${next.type}.`);
      if (next.type === 'S') this.#isSkipping = false;
      else if (this.#isSkipping) continue;
      else if (next.type === 'H') await this.channel.flush();
      else await this.#attempt(next);
      if ('QSF'.includes(next.type)) await this.#ready();
    }
  }

  #ready(): Promise<void> {
    if (this.session.status === 'I') this.session.endTransaction();
    return this.channel.flush(readyForQuery(this.session.status));
  }

  async #attempt({ type, body }: WireMessage): Promise<void> {
    this.#work = new AbortController();
    const { signal } = this.#work;
    const timeout = this.session.settings.timeoutMs();
    const timer = timeout > 0 ? setTimeout(() => this.cancel('by statement_timeout'), timeout) : undefined;
    try {
      await this.#handle(type, new FieldReader(body), signal);
    } catch (thrown) {
      this.channel.disconnected.throwIfAborted();
      const error = toClientError(signal.aborted ? signal.reason : thrown);
      if (!error) this.onFault(thrown);
      if (this.session.status === 'T') this.session.status = 'E';
      this.#isSkipping = !'QF'.includes(type);
      await this.channel.flush(
        errorOrNotice('ERROR', error ?? new SqlStateError('XX000', 'The proxy failed. Its log says why.')),
      );
    } finally {
      clearTimeout(timer);
      this.#work = undefined;
    }
  }

  #handle(type: string, fields: FieldReader, signal: AbortSignal): Promise<void> {
    if (type === 'Q') return this.#query(fields.text(), signal);
    if (type === 'P') return this.#parse(fields);
    if (type === 'B') return this.#bind(fields);
    if (type === 'E') return this.#execute(this.session.portals.get(fields.text()), fields.int32(), signal);
    if (type === 'F') throw unsupported('A call of a function by its number');
    const [isStatement, name] = [String(fields.bytes(1)) === 'S', fields.text()];
    if (type === 'D') return isStatement ? this.#describe(name, signal) : this.#describePortal(name, signal);
    (isStatement ? this.session.prepared : this.session.portals).drop(name);
    return this.channel.send(CLOSED);
  }

  async #query(text: string, signal: AbortSignal): Promise<void> {
    const statements = await parseClientStatements(text);
    if (statements.length === 0) await this.channel.send(EMPTY);
    for (const statement of statements) {
      const result = await this.session.run(bindWithoutValues(statement), signal);
      if (result.headings) await this.channel.send(rowDescription(result.headings));
      await this.#sendRows(result, 0, signal);
    }
  }

  async #parse(fields: FieldReader): Promise<void> {
    const [name, text, oids] = [fields.text(), fields.text(), fields.list(() => fields.int32())];
    const { prepared } = this.session;
    if (name !== '' && prepared.has(name))
      throw new SqlStateError('42P05', `There is already a prepared statement "${name}".`);
    const [statement, other] = await parseClientStatements(text);
    if (other) throw new SqlStateError('42601', 'A prepared statement holds one command.');
    prepared.set(name, { statement, oids });
    await this.channel.send(PARSED);
  }

  #bind(fields: FieldReader): Promise<void> {
    const [name, { statement, oids }] = [fields.text(), this.session.prepared.get(fields.text())];
    const codes = (): number[] => fields.list(() => fields.int16());
    const [formats, values, resultFormats] = [codes(), fields.list(() => fields.value()), codes()];
    if (formats.length > 1 && formats.length !== values.length)
      throw protocolViolation('Each parameter needs one format.');
    if (name !== '' && this.session.portals.has(name))
      throw new SqlStateError('42P03', `There is already a cursor "${name}".`);
    this.session.portals.set(name, { bound: statement && { statement, oids, values, formats, resultFormats } });
    return this.channel.send(BOUND);
  }

  async #describe(name: string, signal: AbortSignal): Promise<void> {
    const { statement, oids: given } = this.session.prepared.get(name);
    const { oids, headings } = statement
      ? await this.session.describe(statement, given, signal)
      : { oids: given, headings: undefined };
    this.session.prepared.set(name, { statement, oids });
    await this.channel.send(parameterDescription(oids), rowDescription(headings));
  }

  /** A SELECT is started here, so that describing and executing it cost one call together. */
  async #describePortal(name: string, signal: AbortSignal): Promise<void> {
    const portal = this.session.portals.get(name);
    const { bound } = portal;
    if (bound && bound.statement.kind !== 'command') portal.result ??= await this.session.run(bound, signal);
    const described = portal.result ?? (bound && (await this.session.describe(bound.statement, bound.oids, signal)));
    await this.channel.send(rowDescription(described?.headings, bound?.resultFormats));
  }

  async #execute(portal: Portal, limit: number, signal: AbortSignal): Promise<void> {
    if (!portal.bound) return this.channel.send(EMPTY);
    portal.result ??= await this.session.run(portal.bound, signal);
    return this.#sendRows(portal.result, limit, signal);
  }

  /** A limit of 0 is none. */
  async #sendRows({ next, tag }: StatementResult, limit: number, signal: AbortSignal): Promise<void> {
    await this.channel.send(...this.session.notices.splice(0).map((notice) => errorOrNotice('NOTICE', notice)));
    for (let count = 0; limit <= 0 || count < limit; count++) {
      if (next) signal.throwIfAborted();
      const row = await next?.(signal);
      if (!row) return this.channel.send(commandComplete(next && tag !== 'SHOW' ? `${tag} ${count}` : tag));
      await this.channel.send(row);
    }
    return this.channel.send(SUSPENDED);
  }
}
