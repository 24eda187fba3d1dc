import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { expect, vi } from 'vitest';
import { PACKAGE_ROOT } from '../../lib/package-root.ts';
import { afterFile, createTempFolder } from './scratch.ts';

const PROGRAM = path.join(PACKAGE_ROOT, 'dist', 'sluicegate.js');

interface ProcessOptions {
  readonly cwd?: string;
  readonly env?: NodeJS.ProcessEnv;
}

/** Starts the built command line, with none of this machine's AWS configuration. */
export function launch(args: string[], { cwd, env }: ProcessOptions) {
  const home = createTempFolder();
  const isolatedEnv = { PATH: process.env.PATH, HOME: home, AWS_EC2_METADATA_DISABLED: 'true' };
  const child = spawn(process.execPath, [PROGRAM, ...args], { cwd: cwd ?? home, env: { ...isolatedEnv, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (chunk) => {
      output[name] += chunk;
    });
  }
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  afterFile(() => {
    child.kill('SIGKILL');
    return ended;
  });
  return { child, output, ended };
}

export const run = (args: string[], options: ProcessOptions = {}) => launch(args, options).ended;

export async function runJson(args: string[], options: ProcessOptions = {}) {
  const { code, stdout, stderr } = await run([...args, '--json'], options);
  if (code !== 0 || stderr !== '') throw new Error(`${args.join(' ')} exited with ${code}: ${stderr}`);
  return JSON.parse(stdout);
}

/** What `run` returns for a command that fails with a message matching `pattern`. */
export const failure = (pattern: RegExp) => ({
  code: 1,
  stdout: '',
  stderr: expect.stringMatching(new RegExp(`^error: .*${pattern.source}.*\n$`)),
});

export type Dev = Awaited<ReturnType<typeof startDev>>;

export async function startDev(args: string[], options: ProcessOptions = {}) {
  const { child, output, ended } = launch(['dev', '--port', '0', ...args], options);
  const readUrl = () => /ready at (\S+)\. /.exec(output.stdout)?.[1];
  await vi.waitUntil(() => readUrl() || child.exitCode !== null, { timeout: 50_000 });
  const url = readUrl();
  if (!url) throw new Error(`dev did not start: ${(await ended).stderr}`);
  return {
    url,
    pid: child.pid,
    output,
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
    async call(key: string, line: string, body?: object) {
      const [method, target] = line.split(' ');
      const headers = { Authorization: `Bearer ${key}`, 'Idempotency-Key': crypto.randomUUID() };
      const response = await fetch(url + target, { method, headers, body: body && JSON.stringify(body) });
      const text = await response.text();
      return { status: response.status, id: response.headers.get('x-request-id'), json: text && JSON.parse(text) };
    },
  };
}

/** Returns the variables from the `export` lines that the demo printed. */
export function readDemoExports({ output }: Dev): Record<string, string> {
  return Object.fromEntries([...output.stdout.matchAll(/^export (\w+)=(\S+)$/gm)].map(([, ...pair]) => pair));
}
