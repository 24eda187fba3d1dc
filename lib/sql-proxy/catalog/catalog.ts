// Clients ask about tables in more ways than could be listed, so a real PostgreSQL answers their catalog queries. It
// never holds a row of data, and it holds the names that one key can see only for the length of one query.
import type { TableList } from '../../../lambdas/sql-api/catalog.ts';
import { SqlStateError } from '../errors.ts';
import { SQLSTATE } from '../sqlstate.ts';
import {
  type BoundStatement,
  type ClientStatement,
  createResult,
  type StatementDescription,
  type StatementResult,
} from '../statement.ts';
import {
  countedList,
  cString,
  encodeMessage,
  FieldReader,
  int16,
  int32,
  nullableBytes,
  type WireMessage,
} from '../wire/fields.ts';
import { BACKEND, FRONTEND, TARGET } from '../wire/message-types.ts';
import type { ColumnDescription } from '../wire/replies.ts';
import { buildTransactionSql, type LoginNames, SETUP_SQL, VACUUM_SQL } from './contents.ts';
import { PostgresProcess } from './process.ts';

const START_SECONDS = 120;
const QUERY_SECONDS = 20;
const IDLE_MS = 10 * 60_000;
const MAX_ROWS = 100_000;
const QUERIES_PER_VACUUM = 50;

const UNNAMED = cString('');
const queryMessage = (sql: string): Buffer[] => [encodeMessage(FRONTEND.query, cString(sql))];
const parseMessage = ({ text: sql }: ClientStatement, oids: readonly number[]): Buffer =>
  encodeMessage(FRONTEND.parse, UNNAMED, cString(sql), countedList(oids.map(int32)));

function readListReply<T>(
  replies: readonly WireMessage[],
  type: string,
  readItem: (fields: FieldReader) => T,
): T[] | undefined {
  const body = replies.find((reply) => reply.type === type)?.body;
  const fields = body && new FieldReader(body);
  return fields?.list(() => readItem(fields));
}

/** In a RowDescription, 18 bytes follow each column's name. The OID of the column's type is at offset 6 in them. */
const readColumnDescriptions = (replies: readonly WireMessage[]): ColumnDescription[] | undefined =>
  readListReply(replies, BACKEND.rowDescription, (fields) => ({
    name: fields.text(),
    oid: fields.bytes(18).readInt32BE(6),
  }));

/** Starts PostgreSQL for the first query that needs it, and stops it when it has been idle for a while. */
export class SystemCatalog {
  #postgres: PostgresProcess | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #idleTimer: NodeJS.Timeout | undefined;
  #queryCount = 0;
  #isClosed = false;

  async describe(
    tables: TableList,
    login: LoginNames,
    statement: ClientStatement,
    oids: readonly number[],
  ): Promise<StatementDescription> {
    const replies = await this.#exchangeInTransaction(buildTransactionSql(tables, login), [
      parseMessage(statement, oids),
      encodeMessage(FRONTEND.describe, cString(TARGET.statement)),
    ]);
    return {
      oids: readListReply(replies, BACKEND.parameterDescription, (fields) => fields.int32()) ?? [],
      columns: readColumnDescriptions(replies),
    };
  }

  async run(
    tables: TableList,
    login: LoginNames,
    { statement, oids, formats, values, resultFormats }: BoundStatement,
  ): Promise<StatementResult> {
    const replies = await this.#exchangeInTransaction(buildTransactionSql(tables, login), [
      parseMessage(statement, oids),
      encodeMessage(
        FRONTEND.bind,
        UNNAMED,
        UNNAMED,
        countedList(formats.map(int16)),
        countedList(values.map(nullableBytes)),
        countedList(resultFormats.map(int16)),
      ),
      encodeMessage(FRONTEND.describe, cString(TARGET.portal)),
      encodeMessage(FRONTEND.execute, UNNAMED, int32(MAX_ROWS + 1)),
    ]);
    const rows = replies
      .filter(({ type }) => type === BACKEND.dataRow)
      .map(({ body }) => encodeMessage(BACKEND.dataRow, body));
    if (rows.length > MAX_ROWS) {
      throw new SqlStateError(SQLSTATE.programLimitExceeded, `A catalog query gives at most ${MAX_ROWS} rows.`);
    }
    return createResult(readColumnDescriptions(replies), rows, statement.kind === 'command' ? 'SHOW' : 'SELECT');
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#idleTimer);
    this.#postgres?.end();
  }

  /**
   * Runs messages in a transaction that is then rolled back. Calls are queued, because there is only one connection.
   */
  #exchangeInTransaction(transactionSql: string, messages: readonly Buffer[]): Promise<WireMessage[]> {
    const turn = this.#queue.then(async () => {
      const postgres = await this.#ensureStarted();
      try {
        await postgres.exchange(queryMessage(transactionSql), QUERY_SECONDS);
        return await postgres.exchange([...messages, encodeMessage(FRONTEND.sync)], QUERY_SECONDS);
      } finally {
        await this.#rollBack(postgres).catch(() => postgres.end());
      }
    });
    this.#queue = turn.catch(() => {});
    return turn;
  }

  async #ensureStarted(): Promise<PostgresProcess> {
    clearTimeout(this.#idleTimer);
    if (this.#isClosed) throw new SqlStateError(SQLSTATE.adminShutdown, 'The proxy is stopping.');
    if (this.#postgres && !this.#postgres.hasEnded) return this.#postgres;
    const postgres = new PostgresProcess();
    this.#postgres = postgres;
    await postgres.exchange(queryMessage(SETUP_SQL), START_SECONDS).catch((error) => {
      postgres.end();
      throw error;
    });
    return postgres;
  }

  async #rollBack(postgres: PostgresProcess): Promise<void> {
    if (postgres.hasEnded) return;
    this.#idleTimer = setTimeout(() => postgres.end(), IDLE_MS).unref();
    await postgres.exchange(queryMessage('ROLLBACK'), QUERY_SECONDS);
    this.#queryCount++;
    if (this.#queryCount % QUERIES_PER_VACUUM === 0) await postgres.exchange(queryMessage(VACUUM_SQL), QUERY_SECONDS);
  }
}
