import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { auditCommand } from '../../../lib/cli/audit.ts';
import { writeDevFiles } from '../../../lib/local/running-dev.ts';
import { useServices } from '../local/services/account.ts';

const local = useServices();

beforeAll(async () => {
  const { connection, settings, auditWorkgroup } = local.services;
  const info = {
    format: 1 as const,
    url: connection.endpoint,
    settings,
    auditWorkgroup,
    features: [],
    capabilities: [],
  };
  writeDevFiles(local.stateDir, { connection, info });
  await local.account.log({ created_at: '2026-03-01T10:00:00.000Z', record_ids: ['a', 'b'] });
});

async function audit(...args: string[]): Promise<string> {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  await auditCommand().parseAsync(['query', '--state', local.stateDir, ...args], { from: 'user' });
  return write.mock.calls.map(([text]) => text).join('');
}

test('prints a table', async () => {
  expect(await audit('SELECT status, ip FROM access_log')).toMatch(/^status +ip\n[- ]+\n200 +203\.0\.113\.7\n$/);
});

test('--json prints typed row objects', async () => {
  expect(JSON.parse(await audit('SELECT created_at, status, gate, record_ids FROM access_log', '--json'))).toEqual([
    { created_at: '2026-03-01T10:00:00.000Z', status: 200, gate: null, record_ids: ['a', 'b'] },
  ]);
});

test('--csv prints CSV', async () => {
  expect(await audit('SELECT status, gate FROM access_log', '--csv')).toBe('status,gate\r\n200,\r\n');
});

test("a failed query throws Athena's message", async () => {
  await expect(audit('SELECT nothing FROM access_log')).rejects.toThrow("Column 'nothing' cannot be resolved");
});
