import { expect, test } from 'vitest';
import { EXAMPLE_PROJECT } from '../../../lib/package-root.ts';
import { failure, run } from '../../support/processes.ts';
import { createTempFolder } from '../../support/scratch.ts';

const SALES = `cubes:
  - name: sales
    sql_table: sales
    measures:
      - { name: count, type: count }
`;

test('the example has no problems', async () => {
  const stdout = expect.stringMatching(/^0 errors and 0 warnings in .*\n$/);
  expect(await run(['check', '--project', EXAMPLE_PROJECT])).toEqual({ code: 0, stdout, stderr: '' });
});

test('a model alone is a project, and a warning does not fail it', async () => {
  const cwd = createTempFolder({
    'model/sales.yml': `${SALES}    pre_aggregations: [{ name: all, type: original_sql }]`,
  });
  const { code, stdout } = await run(['check'], { cwd });
  expect(stdout.split('\n')).toEqual([
    expect.stringMatching(/^model\/sales.yml:6: warning: /),
    `0 errors and 1 warning in ${cwd} (0 endpoints, 1 cube, 0 views, 1 metric)`,
    '',
  ]);
  expect(code).toBe(0);
});

test('the errors of the configuration and of every file come in one run, each on one line', async () => {
  const cwd = createTempFolder({
    'sluicegate.config.ts':
      "import { defineProject } from 'sluicegate';\n\nexport default defineProject({ nope: [] });",
    'model/sales.yml': `${SALES}      - { name: twice, type: number, sql: "2 * {cuont}" }`,
    'model/views/all.yml': 'views:\n  - { name: "a\\e[2J\\nb" }',
  });
  const { code, stdout } = await run(['check'], { cwd });
  expect(stdout.split('\n')).toEqual([
    expect.stringMatching(/^sluicegate.config.ts:3: error: .*"nope"/),
    'model/sales.yml:6: error: sales has no member cuont. Did you mean count?',
    expect.stringContaining('model/views/all.yml:2: error: "a\\u001b[2J\\nb" cannot be a name.'),
    `3 errors and 0 warnings in ${cwd}`,
    '',
  ]);
  expect(code).toBe(1);
});

test("each import that does not compile has its own file's line", async () => {
  const cwd = createTempFolder({
    'sluicegate.config.ts': "import './a.ts';\nimport './b.ts';",
    'a.ts': '\n{;)',
    'b.ts': ')',
  });
  expect((await run(['check'], { cwd })).stdout).toMatch(/^a.ts:2: error: .*\nb.ts:1: error: .*\n2 errors/);
});

test.each([
  ['nowhere', /There is no folder .*nowhere/],
  ['.', /has no sluicegate.config.ts and no model/],
])('--project %s is no project', async (project, message) => {
  expect(await run(['check', '--project', project], { cwd: createTempFolder() })).toEqual(failure(message));
});
