// The parser and what it learns about the grammar take some 80 MB. In a thread, that can be given back.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { withEsbuild } from '../../../build/esbuild-process.ts';
import { PACKAGE_ROOT } from '../../../package-root.ts';

/** A token's text, or a rule's name followed by its children. */
export type ParseTree = string | readonly [string, ...ParseTree[]];

interface Answer {
  readonly problem?: string;
  /** As JSON, which passes between threads faster than a tree does. */
  readonly tree: string;
}

const IDLE_MS = 30_000;

const THREAD = String.raw`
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
      stdin: { contents: THREAD, resolveDir: PACKAGE_ROOT },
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
let lastTurn: Promise<unknown> = Promise.resolve();

function endThread(): void {
  void thread?.terminate();
  thread = undefined;
}

async function ask(sql: string): Promise<ParseTree> {
  clearTimeout(idleTimer);
  thread ??= await startThread();
  thread.ref();
  thread.postMessage(sql);
  const [answer] = await once(thread, 'message').catch((error: unknown) => {
    endThread();
    throw error;
  });
  const { problem, tree }: Answer = answer;
  thread.unref();
  idleTimer = setTimeout(endThread, IDLE_MS).unref();
  if (problem) throw new Error(problem);
  return JSON.parse(tree);
}

/** Rejects with the first fault in the syntax. */
export function parseTrino(sql: string): Promise<ParseTree> {
  const turn = lastTurn.then(() => ask(sql));
  lastTurn = turn.catch(() => undefined);
  return turn;
}
