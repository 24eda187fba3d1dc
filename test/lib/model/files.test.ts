import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { formatProblem, loadModel } from '../../../lib/model/load.ts';
import { PACKAGE_ROOT } from '../../../lib/package-root.ts';
import { createTempFolder } from '../../support/scratch.ts';
import { expectMarkedProblems, modelOf, problemsIn, projectWith } from './models.ts';

const SALES = `cubes:
  - name: sales
    description: |
      Café sales,
      by day
    sql_table: sales
    measures:
      - { name: gross, type: sum, sql: gross }
      - { name: net, type: sum, sql: net }
`;
const SHOPS = '  - { name: shops, sql_table: shops }\n';
const CLEAN = SALES + SHOPS;
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

test.each<[string, Record<string, string | Uint8Array>]>([
  ['a byte-order mark', { 'm.yml': `\uFEFF${CLEAN}` }],
  ['CRLF', { 'm.yml': CLEAN.replaceAll('\n', '\r\n') }],
  ['CR', { 'm.yml': CLEAN.replaceAll('\n', '\r') }],
  ['UTF-16LE', { 'm.yml': utf16(`\uFEFF${CLEAN}`) }],
  ['UTF-16BE', { 'm.yml': utf16(`\uFEFF${CLEAN}`).swap16() }],
  ['UTF-16 with no mark', { 'm.yml': utf16(CLEAN) }],
  ['a tab after a colon', { 'm.yml': CLEAN.replace('sql_table: sales', 'sql_table:\tsales\t') }],
  ['several documents', { 'm.yml': `---\n${SALES}...\n---\n---\ncubes:\n${SHOPS}` }],
  ['several files and extensions', { 'a.YML': SALES, 'more/b.yaml': `cubes:\n${SHOPS}` }],
  ['empty files beside it', { 'm.yml': CLEAN, 'a.yml': '', 'b.yml': '# {{ later }}\n', 'c.yml': 'cubes:\nviews:\n' }],
  ['notes and hidden copies beside it', { 'm.yml': CLEAN, 'README.md': '{', '._m.yml': '\0\x05', 'm.yml~': CLEAN }],
  [
    'anchors and merges',
    {
      'm.yml': `summed: &summed { type: sum, sql: gross }\n${CLEAN}`
        .replace('gross, type: sum, sql: gross', 'gross, <<: *summed')
        .replace('net, type: sum, sql: net', '&net net, sql: *net, <<: [*summed]'),
    },
  ],
])('%s loads as the clean file does', async (_, files) => {
  const model = await modelOf(files);
  expect(model).toEqual(await modelOf(CLEAN));
  expect(model.cubes.sales.description).toBe('Café sales,\nby day');
});

const laughs = Array.from({ length: 9 }, (_, at) => `x-${at + 1}: &a${at + 1} [${Array(9).fill(`*a${at}`)}]`);

test.each<[string, string, string | Uint8Array, RegExp]>([
  ['tabs', 'm.yml', CLEAN.replace('    sql_table', '\tsql_table'), /:6: .*tabs/],
  ['no-break spaces', 'm.yml', CLEAN.replace('    sql_table', '\u00a0\u00a0 sql_table'), /:6: .*no-break space/],
  ['a no-break space after a key', 'm.yml', CLEAN.replace('name: sales', 'name:\u00a0sales'), /:2: .*no-break space/],
  ['a Markdown fence', 'm.yml', `\`\`\`yaml\n${CLEAN}`, /:1: .*Markdown/],
  ['Windows-1252', 'm.yml', Buffer.from(CLEAN, 'latin1'), /:4: .*not valid UTF-8.*Save it as UTF-8/],
  ['a key given twice', 'm.yml', `${CLEAN}cubes: []`, /:11: .*unique/],
  ['an unquoted reference', 'm.yml', `${SALES}    sql: {CUBE}.x\n`, /:10: .*Put quotes/],
  ['an alias with no anchor', 'm.yml', `${CLEAN}views: *views`, /:11: .*\*views has no anchor/],
  ['an alias inside its anchor', 'm.yml', 'cubes: &all\n  - *all', /:2: .*inside its own anchor/],
  ['aliases that multiply', 'm.yml', ['x-0: &a0 [x]', ...laughs].join('\n'), /:2: .*limit of 10000/],
  ['a tag', 'm.yml', 'cubes: !include other.yml', /:1: .*!include/],
  ['a list at the top', 'm.yml', '\n- name: sales', /:2: .*keys and values/],
  ['a Jinja loop', 'm.yml', 'cubes:\n{% for name in names %}\n', /:2: .*Jinja/],
  ['a Jinja value', 'm.yml', CLEAN.replace('table: sales', 'table: "{{ env_var(1) }}"'), /:6: .*Jinja/],
  ['a Jinja file', 'm.yml.jinja', CLEAN, /:1: .*Jinja models/],
  ['JavaScript', 'sales.js', 'cube(`sales`, {})', /:1: .*JavaScript models/],
  ['Python', 'globals.py', '', /:1: .*Python models/],
])('%s: one error, with the cause, and none for what the file may have declared', async (_, name, content, message) => {
  const user = 'views: [{ name: v, cubes: [{ join_path: sales, includes: [net] }] }]';
  const problems = await problemsIn({
    [name]: content,
    ...(/keys and values/.test(message.source) ? {} : { 'v.yml': user }),
  });
  expect(problems).toEqual([expect.stringMatching(message)]);
  expect(problems[0]).toContain(`model/${name}:`);
});

test('a line is counted from the top of its file, and a merged key is reported where it is written', async () => {
  const second =
    '---\nx-base: &base\n  type: summ\ncubes:\n  - { name: a, sql_table: a, measures: [{ name: b, <<: *base }] }';
  expect(await problemsIn({ 'm.yml': utf16((CLEAN + second).replaceAll('\n', '\r\n')) })).toEqual([
    'model/m.yml:13: error: type cannot be "summ". Did you mean sum?',
  ]);
});

test('links are followed, a loop of them ends, and a broken one is an error', async () => {
  const project = projectWith({ 'a.yml': SALES });
  const link = (target: string, name: string) => fs.symlinkSync(target, path.join(project, 'model', name));
  link(path.join(projectWith(`cubes:\n${SHOPS}`), 'model'), 'linked');
  link('.', 'loop');
  expect(Object.keys((await loadModel(project)).model.cubes)).toEqual(['sales', 'shops']);
  link('gone', 'b.yml');
  expect(await loadModel(project)).toMatchObject({
    model: { cubes: expect.toSatisfy((cubes) => Object.keys(cubes).length === 0) },
    problems: [{ file: 'model/b.yml', message: expect.stringContaining('ENOENT') }],
  });
});

test('the version follows the meaning, and the model is plain data', async () => {
  const model = await modelOf(CLEAN);
  expect((await modelOf(`# A comment\n${CLEAN}`)).version).toBe(model.version);
  expect((await modelOf(CLEAN.replace('sql: net', 'sql: net + 1'))).version).not.toBe(model.version);
  expect(JSON.parse(JSON.stringify(model))).toEqual(model);
});

test("a folder of the project's own TypeScript is no model", async () => {
  expect(await loadModel(projectWith({ 'invoice.ts': 'export {}' }))).toMatchObject({ problems: [] });
});

test("the manual's examples make one sound model", async () => {
  const page = fs.readFileSync(path.join(PACKAGE_ROOT, 'docs', 'platform', 'modelling.md'), 'utf8');
  const [cubes = '', views, ...ofSales] = [...page.matchAll(/^```yaml\n(.*?)^```/gms)].map(([, yaml]) => yaml);
  const whole = cubes.replace('    joins:', `${ofSales.join('').replace(/^(?=.)/gm, '    ')}$&`) + views;
  expect(await problemsIn(whole)).toEqual([]);
  expect((await modelOf(whole)).cubes.sales).toMatchObject({ access: { length: 2 }, rollups: { length: 1 } });
});

test.each<[string, string, RegExp[]]>([
  [
    'cube.js',
    '// checkAuth is gone\nmodule.exports = {\n  queryRewrite: (query) => query,\n  driverFactory,\n};',
    [/:1: warning: .*not read/, /:3: warning: queryRewrite is not applied, so its row filters/, /:4: .*driverFactory/],
  ],
  ['cube.py', "from cube import config\n@config('query_rewrite')\n", [/:1: .*not read/, /:2: warning: query_rewrite/]],
  ['cube.js', "module.exports = require('./rules');", [/:1: warning: .*no queryRewrite/]],
  ['.env', 'CUBEJS_DEV_MODE=true\r\nCUBEJS_SCHEMA_PATH=tenants\r\n', [/:2: warning: CUBEJS_SCHEMA_PATH/]],
  ['.env', 'CUBEJS_SCHEMA_PATH="./model/"\n', []],
  ['schema/orders.yml', '# Orders\ncubes: []', [/:2: warning: .*left out/]],
  ['schema/openapi.yml', 'openapi: 3.1.0', []],
])('beside the model, %s with %j gets its warnings', async (file, text, warnings) => {
  const { model, problems } = await loadModel(createTempFolder({ 'model/m.yml': CLEAN, [file]: text }));
  expect(problems.map(formatProblem)).toEqual(warnings.map((warning) => expect.stringMatching(warning)));
  expect(problems.filter((problem) => problem.file !== file)).toEqual([]);
  expect(model).toEqual(await modelOf(CLEAN));
});

test('a key that would redirect or limit data, and SQL that Athena refuses, get a warning', () =>
  expectMarkedProblems(`
cubes:
  - { name: a, sql_table: a, data_source: default }
  - name: b
    sql_table: b
    dataSource: billing # warning: data_source is not applied
    measures: [{ name: count, type: count }]
    pre_aggregations:
      - name: recent
        measures: [count]
        build_range_start: { sql: SELECT now() } # warning: build_range_start is not applied
  - name: c
    sql: SELECT (SELECT price FROM prices p WHERE p.at < s.at ORDER BY p.at DESC LIMIT 1) FROM sales s # warning: cannot run on Athena
  - name: d
    sql: SELECT lag(price) OVER () FROM prices # warning: lag has no ORDER BY`));
