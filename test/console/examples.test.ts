import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { EXAMPLES } from '../../console/src/pages/explorer/examples.ts';

const ADDRESS = "https://api.example.com/v1/reports?codename=it's";
const RECORD = { codename: 'It\'s "$HOME" `true` \\ null', tags: [], closed: false, notes: null };
const call = {
  method: 'POST',
  path: '',
  headers: { 'Content-Type': 'application/json' },
  body: JSON.stringify(RECORD),
};

test("the curl example gives a shell's command each text as it was typed", () => {
  const script = `curl() { printf '%s\\n' "$@"; }\n${EXAMPLES.curl(ADDRESS, call)}`;
  const given = execFileSync('sh', ['-c', script], { env: { SLUICEGATE_KEY: 'slg_1' }, encoding: 'utf8' });
  const headers = ['-H', 'Authorization: Bearer slg_1', '-H', 'Content-Type: application/json'];
  expect(given.trimEnd().split('\n')).toEqual(['-X', 'POST', ADDRESS, ...headers, '--data-raw', call.body]);
});

test('the TypeScript example makes the same request', async () => {
  const sent: unknown[] = [];
  const run = new Function(
    'fetch',
    'process',
    'console',
    `return (async () => { ${EXAMPLES.TypeScript(ADDRESS, call)} })()`,
  );
  await run(
    (...request) => sent.push(...request) && new Response(),
    { env: { SLUICEGATE_KEY: 'slg_1' } },
    { log: String },
  );
  expect(sent).toEqual([
    ADDRESS,
    { method: 'POST', headers: { Authorization: 'Bearer slg_1', ...call.headers }, body: call.body },
  ]);
});

test("the Python example has Python's literals, and leaves those words alone inside a string", () => {
  const lines = EXAMPLES.Python(ADDRESS, call)
    .split('\n')
    .map((line) => line.trim());
  expect(lines).toEqual(
    expect.arrayContaining([`"codename": ${JSON.stringify(RECORD.codename)},`, '"closed": False,', '"notes": None']),
  );
});

test('no example rounds a large integer', () => {
  const large = { ...call, body: '{"n":750727362669608961}' };
  for (const example of Object.values(EXAMPLES)) expect(example(ADDRESS, large)).toContain('750727362669608961');
});
