// Runs Trino's parser in a thread. The parser and its caches take about 80 MB, which is given back when the idle thread
// ends.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { withEsbuild } from '../../../build/esbuild-process.ts';
import { PACKAGE_ROOT } from '../../../package-root.ts';

/** A token's text, or a rule's name followed by its children. */
export type ParseTree = string | readonly [string, ...ParseTree[]];

interface ParserReply {
  readonly problem?: string;
  /** The tree as JSON, which passes between threads faster than objects do. */
  readonly tree: string;
}

const IDLE_MS = 30_000;

const THREAD_SOURCE = String.raw`
import { parentPort } from 'node:worker_threads';
import { TrinoSQL } from 'dt-sql-parser/dist/parser/trino';

const parser = new TrinoSQL();
function compact(node) {
  const rule = /^(\w+)Context$/.exec(node.constructor.name)?.[1];
  return rule ? [rule, ...(node.children ?? []).map(compact)] : node.getText();
}
parentPort.on('message', (sql) => {
  let problem;
  try {
    const program = parser.parse(sql, ({ startLine, startColumn, message }) => {
      problem ??= 'line ' + startLine + ':' + startColumn + ': ' + message;
    });
    parentPort.postMessage({ problem, tree: JSON.stringify(compact(program)) });
  } catch (error) {
    parentPort.postMessage({ problem: problem ?? String(error), tree: '' });
  }
});`;

/** The package's imports have no file extensions, so Node cannot load it until it is bundled. */
async function startThread(): Promise<Worker> {
  const { outputFiles } = await withEsbuild(({ build }) =>
    build({
      stdin: { contents: THREAD_SOURCE, resolveDir: PACKAGE_ROOT },
      bundle: true,
      format: 'cjs',
      external: ['node:worker_threads'],
      // A node's class name is all that tells which alternative of a rule it is.
      keepNames: true,
      write: false,
    }),
  );
  return new Worker(outputFiles[0]?.text ?? '', { eval: true, execArgv: [] });
}

let thread: Worker | undefined;
let idleTimer: NodeJS.Timeout | undefined;
let lastParse: Promise<unknown> = Promise.resolve();

function endThread(): void {
  void thread?.terminate();
  thread = undefined;
}

async function parseInThread(sql: string): Promise<ParseTree> {
  clearTimeout(idleTimer);
  thread ??= await startThread();
  thread.ref();
  thread.postMessage(sql);
  const [reply] = await once(thread, 'message').catch((error: unknown) => {
    endThread();
    throw error;
  });
  const { problem, tree }: ParserReply = reply;
  thread.unref();
  idleTimer = setTimeout(endThread, IDLE_MS).unref();
  if (problem) throw new Error(problem);
  return JSON.parse(tree);
}

/** Parses one text at a time. Rejects with the first syntax error. */
export function parseTrino(sql: string): Promise<ParseTree> {
  const parsing = lastParse.then(() => parseInThread(sql));
  lastParse = parsing.catch(() => undefined);
  return parsing;
}
