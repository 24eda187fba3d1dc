import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../../lib/package-root.ts';
import { failure, run } from '../../support/processes.ts';
import { createTempFolder } from '../../support/scratch.ts';

const read = (folder: string, name: string) => fs.readFileSync(path.join(folder, name), 'utf8');

test('init makes the folder, and from a checkout depends on that checkout', async () => {
  const cwd = createTempFolder();
  expect(await run(['init', 'apis/my shop'], { cwd })).toMatchObject({ code: 0, stderr: '' });
  const folder = path.join(cwd, 'apis/my shop');
  const { sluicegate } = JSON.parse(read(folder, 'package.json')).dependencies;
  expect(path.resolve(folder, sluicegate.replace(/^file:/, ''))).toBe(PACKAGE_ROOT);
  expect(read(folder, '.gitignore')).toContain('.sluicegate/');
});

test("init adds to a team's package.json, and leaves its versions and other files alone", async () => {
  const theirs = { name: 'shop', scripts: { test: 'true' }, devDependencies: { constructs: '^10.9.0' } };
  const folder = createTempFolder({ 'package.json': JSON.stringify(theirs), 'README.md': 'Ours' });
  const { stdout } = await run(['init', folder, '--from', 'git+https://git.example/sluicegate.git#v1']);
  expect(stdout).toContain('Left as they were: README.md');
  expect(read(folder, 'README.md')).toBe('Ours');
  const after = JSON.parse(read(folder, 'package.json'));
  expect(after).toMatchObject(theirs);
  expect(after.dependencies).toEqual({
    'aws-cdk-lib': expect.stringMatching(/^2\./),
    sluicegate: 'git+https://git.example/sluicegate.git#v1',
  });
});

test.each([
  ['cdk.json', '{}', /already has cdk\.json/],
  ['package.json', '{"name":', /package\.json cannot be read/],
  ['package.json', '{"dependencies":[]}', /package\.json cannot be read.*dependencies/],
])('init writes nothing beside a %s of %s', async (name, text, message) => {
  const folder = createTempFolder({ [name]: text });
  expect(await run(['init', folder])).toEqual(failure(message));
  expect(fs.readdirSync(folder)).toEqual([name]);
  expect(read(folder, name)).toBe(text);
});
