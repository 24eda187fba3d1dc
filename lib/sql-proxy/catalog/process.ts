import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { PACKAGE_ROOT } from '../../package-root.ts';
import { SqlStateError } from '../errors.ts';
import { FieldReader, splitMessages, type WireMessage } from '../wire/fields.ts';

function parseErrorResponse({ body }: WireMessage): SqlStateError {
  const fields = new FieldReader(body);
  const parts = new Map<string, string>();
  for (let part = fields.text(); part !== ''; part = fields.text()) parts.set(part.charAt(0), part.slice(1));
  const position = Number(parts.get('P')) || undefined;
  return new SqlStateError(parts.get('C') ?? 'XX000', parts.get('M') ?? '', { detail: parts.get('D'), position });
}

/** PGlite in a process of its own, since nothing short of ending that stops one of its queries. */
export class PostgresProcess {
  readonly #child: ChildProcess;
  readonly #ended = new AbortController();

  constructor() {
    this.#child = fork(path.join(PACKAGE_ROOT, 'lib', 'sql-proxy', 'catalog', 'postgres.mjs'), {
      // Optimising all of PostgreSQL would double the start and triple the memory.
      execArgv: ['--liftoff-only', '--expose-gc'],
      env: {},
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    this.#child.on('exit', () => this.end()).on('error', () => this.end());
  }

  get hasEnded(): boolean {
    return this.#ended.signal.aborted;
  }

  /** Fails with the first error among the answers. */
  async exchange(messages: readonly Buffer[], seconds: number): Promise<WireMessage[]> {
    const late = new SqlStateError('57014', `The catalog query was stopped at the limit of ${seconds} seconds.`);
    const timer = setTimeout(() => this.end(late), seconds * 1000);
    const { signal } = this.#ended;
    this.#child.send(Buffer.concat(messages));
    const [bytes] = await once(this.#child, 'message', { signal })
      .catch(() => Promise.reject(signal.reason))
      .finally(() => clearTimeout(timer));
    const answers = splitMessages(Buffer.from(bytes));
    const failure = answers.find(({ type }) => type === 'E');
    if (failure) throw parseErrorResponse(failure);
    return answers;
  }

  end(reason: SqlStateError = new SqlStateError('58000', 'The catalog has stopped. Try again.')): void {
    this.#ended.abort(reason);
    this.#child.kill('SIGKILL');
  }
}
