// Serves PostgreSQL's simple and extended query protocols to one client that has logged in.
import { protocolViolation, SqlStateError, toClientError, unsupported } from './errors.ts';
import type { Portal, ProxySession } from './session.ts';
import { SQLSTATE } from './sqlstate.ts';
import { bindWithoutValues, parseClientStatements, type StatementResult } from './statement.ts';
import { encodeMessage, FieldReader, type WireMessage } from './wire/fields.ts';
import type { MessageSocket } from './wire/message-socket.ts';
import { BACKEND, FRONTEND, TARGET, TRANSACTION_STATUS } from './wire/message-types.ts';
import { commandComplete, errorOrNotice, parameterDescription, readyForQuery, rowDescription } from './wire/replies.ts';

const PARSE_COMPLETE = encodeMessage(BACKEND.parseComplete);
const BIND_COMPLETE = encodeMessage(BACKEND.bindComplete);
const CLOSE_COMPLETE = encodeMessage(BACKEND.closeComplete);
const PORTAL_SUSPENDED = encodeMessage(BACKEND.portalSuspended);
const EMPTY_QUERY = encodeMessage(BACKEND.emptyQueryResponse);

const FRONTEND_TYPES: readonly string[] = Object.values(FRONTEND);

/** These messages are not part of the extended protocol, so no Sync follows them. */
const SIMPLE_TYPES: readonly string[] = [FRONTEND.query, FRONTEND.functionCall];

export class ClientConnection {
  #currentWork: AbortController | undefined;
  /** After an error in the extended protocol, every message up to the next Sync is dropped. */
  #isSkipping = false;

  constructor(
    private readonly channel: MessageSocket,
    private readonly session: ProxySession,
    private readonly onFault: (error: unknown) => void,
  ) {
    channel.disconnected.addEventListener('abort', () => this.cancel());
  }

  cancel(reason = 'at the request of the client'): void {
    this.#currentWork?.abort(new SqlStateError(SQLSTATE.queryCanceled, `The statement was cancelled ${reason}.`));
  }

  /** Handles messages until the client terminates the connection. */
  async serve(): Promise<void> {
    await this.#sendReady();
    while (true) {
      const message = await this.channel.read();
      if (message.type === FRONTEND.terminate) return;
      if (!FRONTEND_TYPES.includes(message.type)) {
        throw protocolViolation(`There is no message of the type ${message.type}.`);
      }
      if (message.type === FRONTEND.sync) {
        this.#isSkipping = false;
      } else if (this.#isSkipping) {
        continue;
      } else if (message.type === FRONTEND.flush) {
        await this.channel.flush();
      } else {
        await this.#handleSafely(message);
      }
      if (message.type === FRONTEND.sync || SIMPLE_TYPES.includes(message.type)) await this.#sendReady();
    }
  }

  #sendReady(): Promise<void> {
    if (this.session.status === TRANSACTION_STATUS.idle) this.session.endTransaction();
    return this.channel.flush(readyForQuery(this.session.status));
  }

  /** Handles one message within the statement timeout, and reports any error to the client. */
  async #handleSafely({ type, body }: WireMessage): Promise<void> {
    this.#currentWork = new AbortController();
    const { signal } = this.#currentWork;
    const timeout = this.session.settings.timeoutMs();
    const timer = timeout > 0 ? setTimeout(() => this.cancel('by statement_timeout'), timeout) : undefined;
    try {
      await this.#dispatch(type, new FieldReader(body), signal);
    } catch (thrown) {
      this.channel.disconnected.throwIfAborted();
      const error = toClientError(signal.aborted ? signal.reason : thrown);
      if (!error) this.onFault(thrown);
      if (this.session.status === TRANSACTION_STATUS.open) this.session.status = TRANSACTION_STATUS.failed;
      this.#isSkipping = !SIMPLE_TYPES.includes(type);
      const reported = error ?? new SqlStateError(SQLSTATE.internalError, 'The proxy failed. Its log says why.');
      await this.channel.flush(errorOrNotice('ERROR', reported));
    } finally {
      clearTimeout(timer);
      this.#currentWork = undefined;
    }
  }

  #dispatch(type: string, fields: FieldReader, signal: AbortSignal): Promise<void> {
    if (type === FRONTEND.query) return this.#query(fields.text(), signal);
    if (type === FRONTEND.parse) return this.#parse(fields);
    if (type === FRONTEND.bind) return this.#bind(fields);
    if (type === FRONTEND.execute) {
      return this.#execute(this.session.portals.get(fields.text()), fields.int32(), signal);
    }
    if (type === FRONTEND.functionCall) throw unsupported('A call of a function by its number');
    const isStatement = String(fields.bytes(1)) === TARGET.statement;
    const name = fields.text();
    if (type === FRONTEND.describe) {
      return isStatement ? this.#describe(name, signal) : this.#describePortal(name, signal);
    }
    // The only type that remains is Close.
    if (isStatement) {
      this.session.prepared.drop(name);
    } else {
      this.session.portals.drop(name);
    }
    return this.channel.send(CLOSE_COMPLETE);
  }

  async #query(text: string, signal: AbortSignal): Promise<void> {
    const statements = await parseClientStatements(text);
    if (statements.length === 0) await this.channel.send(EMPTY_QUERY);
    for (const statement of statements) {
      const result = await this.session.run(bindWithoutValues(statement), signal);
      if (result.columns) await this.channel.send(rowDescription(result.columns));
      await this.#sendRows(result, 0, signal);
    }
  }

  async #parse(fields: FieldReader): Promise<void> {
    const name = fields.text();
    const text = fields.text();
    const oids = fields.list(() => fields.int32());
    const { prepared } = this.session;
    if (name !== '' && prepared.has(name)) {
      throw new SqlStateError(SQLSTATE.duplicatePreparedStatement, `There is already a prepared statement "${name}".`);
    }
    const [statement, secondStatement] = await parseClientStatements(text);
    if (secondStatement) throw new SqlStateError(SQLSTATE.syntaxError, 'A prepared statement holds one command.');
    prepared.set(name, { statement, oids });
    await this.channel.send(PARSE_COMPLETE);
  }

  #bind(fields: FieldReader): Promise<void> {
    const name = fields.text();
    const { statement, oids } = this.session.prepared.get(fields.text());
    const readFormatCodes = (): number[] => fields.list(() => fields.int16());
    const formats = readFormatCodes();
    const values = fields.list(() => fields.value());
    const resultFormats = readFormatCodes();
    if (formats.length > 1 && formats.length !== values.length) {
      throw protocolViolation('Each parameter needs one format.');
    }
    if (name !== '' && this.session.portals.has(name)) {
      throw new SqlStateError(SQLSTATE.duplicateCursor, `There is already a cursor "${name}".`);
    }
    this.session.portals.set(name, { bound: statement && { statement, oids, values, formats, resultFormats } });
    return this.channel.send(BIND_COMPLETE);
  }

  async #describe(name: string, signal: AbortSignal): Promise<void> {
    const { statement, oids: declaredOids } = this.session.prepared.get(name);
    const { oids, columns } = statement
      ? await this.session.describe(statement, declaredOids, signal)
      : { oids: declaredOids, columns: undefined };
    this.session.prepared.set(name, { statement, oids });
    await this.channel.send(parameterDescription(oids), rowDescription(columns));
  }

  /** A SELECT is started here already, so that describing and executing it take only one call to the API. */
  async #describePortal(name: string, signal: AbortSignal): Promise<void> {
    const portal = this.session.portals.get(name);
    const { bound } = portal;
    if (bound && bound.statement.kind !== 'command') portal.result ??= await this.session.run(bound, signal);
    const described = portal.result ?? (bound && (await this.session.describe(bound.statement, bound.oids, signal)));
    await this.channel.send(rowDescription(described?.columns, bound?.resultFormats));
  }

  async #execute(portal: Portal, limit: number, signal: AbortSignal): Promise<void> {
    if (!portal.bound) return this.channel.send(EMPTY_QUERY);
    portal.result ??= await this.session.run(portal.bound, signal);
    return this.#sendRows(portal.result, limit, signal);
  }

  /** Sends up to `limit` rows. A limit of 0 means all rows. */
  async #sendRows({ next, tag }: StatementResult, limit: number, signal: AbortSignal): Promise<void> {
    await this.channel.send(...this.session.notices.splice(0).map((notice) => errorOrNotice('NOTICE', notice)));
    for (let count = 0; limit <= 0 || count < limit; count++) {
      if (next) signal.throwIfAborted();
      const row = await next?.(signal);
      if (!row) return this.channel.send(commandComplete(next && tag !== 'SHOW' ? `${tag} ${count}` : tag));
      await this.channel.send(row);
    }
    return this.channel.send(PORTAL_SUSPENDED);
  }
}
