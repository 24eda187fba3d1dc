import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import type { Context } from 'aws-lambda';
import { afterEach, beforeAll, beforeEach, vi } from 'vitest';
import type { VerificationReport } from '../../../../lambdas/audit/chain/verify.ts';
import { Table } from '../../../../lambdas/aws/dynamodb/table.ts';
import { lambda } from '../../../../lambdas/jobs/seal-log.ts';
import { auditCommand } from '../../../../lib/cli/audit.ts';
import { buildFunctionEnvironment } from '../../../../lib/local/environment.ts';
import { writeDevFiles } from '../../../../lib/local/running-dev.ts';
import { logLine, useServices } from '../../../lib/local/services/account.ts';

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;
export const HEAD = { pk: 'CHAIN', sk: 'HEAD' };

export const digest = (sequence: number): string => `digest-${`${sequence}`.padStart(10, '0')}.jsonl`;
export const pass = (ms: number): void => void vi.setSystemTime(Date.now() + ms);

/** An empty log for each test, with a clock that moves only by `pass`. The job and the command are the real ones. */
export function emptyLog() {
  const local = useServices();
  const logFile = (key: string) => path.join(local.stateDir, 's3', 'sluicegate-log', key);
  const digestFile = (name: string) => path.join(local.stateDir, 's3', 'sluicegate-digests', name);
  const timeline = () => new Table(local.account.cloud, 'timeline');

  beforeAll(() => {
    const { connection, settings, auditWorkgroup } = local.services;
    const info = { url: connection.endpoint, settings, auditWorkgroup, features: [], capabilities: [] };
    writeDevFiles(local.stateDir, { connection, info: { format: 1, ...info } });
  });
  beforeEach(async () => {
    vi.useFakeTimers({ toFake: ['Date'], now: Date.parse('2026-03-10T08:00:00Z') });
    fs.rmSync(path.join(local.stateDir, 's3'), { recursive: true, force: true });
    await timeline().delete(HEAD);
  });
  afterEach(() => void vi.useRealTimers());

  function write(key: string, content: Uint8Array | string, at = Date.now()): string {
    fs.mkdirSync(path.dirname(logFile(key)), { recursive: true });
    fs.writeFileSync(logFile(key), content);
    fs.utimesSync(logFile(key), new Date(at), new Date(at));
    return key;
  }

  /** A file as Firehose delivers it at `at`, of a row that was made at `made`. */
  function deliver({ at = Date.now(), made = at, folder }: { at?: number; made?: number; folder?: string } = {}) {
    const created_at = new Date(made).toISOString();
    const time = new Date(at).toISOString().slice(0, 19).replace(/[T:]/g, '-');
    const key = `${folder ?? `access/day=${created_at.slice(0, 10)}`}/stream-1-${time}-${randomUUID()}.gz`;
    return write(key, gzipSync(logLine({ created_at })), at);
  }

  async function seal(logRetentionDays = 'forever', remainingMs = 900_000): Promise<void> {
    const { connection, settings } = local.services;
    // Each time, because the command line clears AWS's variables.
    for (const [name, value] of Object.entries(
      buildFunctionEnvironment(connection, { ...settings, logRetentionDays }),
    )) {
      vi.stubEnv(name, value);
    }
    await lambda.handler({}, { getRemainingTimeInMillis: () => remainingMs } as Context);
  }

  /** `count` hours with a file and a digest each. Gives the files. */
  async function hours(count: number, retention?: string): Promise<string[]> {
    const keys: string[] = [];
    for (let hour = 0; hour < count; hour++) {
      keys.push(deliver());
      pass(HOUR);
      await seal(retention);
    }
    return keys;
  }

  async function audit(command: string, ...args: string[]) {
    const printing = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
    try {
      const audit = auditCommand();
      for (const each of audit.commands) each.exitOverride().configureOutput({ writeErr: () => {} });
      await audit.parseAsync([command, '--state', local.stateDir, ...args], { from: 'user' });
      return { code: process.exitCode ?? 0, text: printing.mock.calls.map(([text]) => text).join('') };
    } finally {
      printing.mockRestore();
      process.exitCode = undefined;
    }
  }

  /** The command's JSON, with its exit code and each finding as `kind file`. */
  async function verify(...args: string[]) {
    const { code, text } = await audit('verify', '--json', ...args);
    const result: VerificationReport = JSON.parse(text);
    const [problems, notices] = [result.problems, result.notices].map((list) =>
      list.map(({ kind, file }) => `${kind} ${file}`).sort(),
    );
    return { ...result, code, problems, notices };
  }

  return { local, logFile, digestFile, timeline, write, deliver, seal, hours, audit, verify };
}
