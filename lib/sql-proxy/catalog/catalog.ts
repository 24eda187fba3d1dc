// Clients ask about tables in more ways than could be listed, so a real PostgreSQL answers them. It never holds a row of
// data, and holds one key's names only for the length of one query.
import type { TableList } from '../../../lambdas/sql-api/catalog.ts';
import { SqlStateError } from '../errors.ts';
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
import type { ColumnDescription } from '../wire/replies.ts';
import { buildTransactionSql, type LoginNames, SETUP_SQL, VACUUM_SQL } from './contents.ts';
import { PostgresProcess } from './process.ts';

const START_SECONDS = 120;
const QUERY_SECONDS = 20;
const IDLE_MS = 10 * 60_000;
const MAX_ROWS = 100_000;
const QUERIES_BETWEEN_TIDYING = 50;

const UNNAMED = cString('');
const queryMessage = (sql: string): Buffer[] => [encodeMessage('Q', cString(sql))];
const parseMessage = ({ text: sql }: ClientStatement, oids: readonly number[]): Buffer =>
  encodeMessage('P', UNNAMED, cString(sql), countedList(oids.map(int32)));

function readListReply<T>(
  answers: readonly WireMessage[],
  type: string,
  item: (fields: FieldReader) => T,
): T[] | undefined {
  const body = answers.find((answer) => answer.type === type)?.body;
  const fields = body && new FieldReader(body);
  return fields?.list(() => item(fields));
}

const readColumnDescriptions = (answers: readonly WireMessage[]): ColumnDescription[] | undefined =>
  readListReply(answers, 'T', (fields) => ({ name: fields.text(), oid: fields.bytes(18).readInt32BE(6) }));

/** It starts with the first query that needs it, and ends when none has for a while. */
export class SystemCatalog {
  #postgres: PostgresProcess | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #idle: NodeJS.Timeout | undefined;
  #queries = 0;
  #isClosed = false;

  async describe(
    tables: TableList,
    login: LoginNames,
    statement: ClientStatement,
    oids: readonly number[],
  ): Promise<StatementDescription> {
    const answers = await this.#ask(buildTransactionSql(tables, login), [
      parseMessage(statement, oids),
      encodeMessage('D', cString('S')),
    ]);
    return {
      oids: readListReply(answers, 't', (fields) => fields.int32()) ?? [],
      headings: readColumnDescriptions(answers),
    };
  }

  async run(
    tables: TableList,
    login: LoginNames,
    { statement, oids, formats, values, resultFormats }: BoundStatement,
  ): Promise<StatementResult> {
    const answers = await this.#ask(buildTransactionSql(tables, login), [
      parseMessage(statement, oids),
      encodeMessage(
        'B',
        UNNAMED,
        UNNAMED,
        countedList(formats.map(int16)),
        countedList(values.map(nullableBytes)),
        countedList(resultFormats.map(int16)),
      ),
      encodeMessage('D', cString('P')),
      encodeMessage('E', UNNAMED, int32(MAX_ROWS + 1)),
    ]);
    const rows = answers.filter(({ type }) => type === 'D').map(({ body }) => encodeMessage('D', body));
    if (rows.length > MAX_ROWS) throw new SqlStateError('54000', `A catalog query gives at most ${MAX_ROWS} rows.`);
    return createResult(readColumnDescriptions(answers), rows, statement.kind === 'command' ? 'SHOW' : 'SELECT');
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#idle);
    this.#postgres?.end();
  }

  /** One at a time, as there is one connection. */
  #ask(setUp: string, messages: readonly Buffer[]): Promise<WireMessage[]> {
    const turn = this.#queue.then(async () => {
      const postgres = await this.#started();
      try {
        await postgres.exchange(queryMessage(setUp), QUERY_SECONDS);
        return await postgres.exchange([...messages, encodeMessage('S')], QUERY_SECONDS);
      } finally {
        await this.#clear(postgres).catch(() => postgres.end());
      }
    });
    this.#queue = turn.catch(() => {});
    return turn;
  }

  async #started(): Promise<PostgresProcess> {
    clearTimeout(this.#idle);
    if (this.#isClosed) throw new SqlStateError('57P01', 'The proxy is stopping.');
    if (this.#postgres && !this.#postgres.hasEnded) return this.#postgres;
    const postgres = new PostgresProcess();
    this.#postgres = postgres;
    await postgres.exchange(queryMessage(SETUP_SQL), START_SECONDS).catch((error) => {
      postgres.end();
      throw error;
    });
    return postgres;
  }

  async #clear(postgres: PostgresProcess): Promise<void> {
    if (postgres.hasEnded) return;
    this.#idle = setTimeout(() => postgres.end(), IDLE_MS).unref();
    await postgres.exchange(queryMessage('ROLLBACK'), QUERY_SECONDS);
    if (++this.#queries % QUERIES_BETWEEN_TIDYING === 0)
      await postgres.exchange(queryMessage(VACUUM_SQL), QUERY_SECONDS);
  }
}
