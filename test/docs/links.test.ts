import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../lib/package-root.ts';
import { createTempFolder } from '../support/scratch.ts';
import { findBrokenLinks, findPages, linkResolves, listLinks } from './markdown.ts';

test('every link leads to a file and a heading that exist', () => {
  expect(findBrokenLinks(PACKAGE_ROOT)).toEqual([]);
});

test("each page is listed in its reader's index", () => {
  const docs = path.join(PACKAGE_ROOT, 'docs');
  const pagesInFolders = findPages(docs).filter((page) => page.includes(path.sep) && !page.endsWith('README.md'));
  const unlisted = pagesInFolders.filter((page) => {
    const index = path.join(docs, path.dirname(page), 'README.md');
    return !listLinks(index).includes(path.basename(page));
  });
  expect(pagesInFolders).not.toEqual([]);
  expect(unlisted).toEqual([]);
});

test('every page that the source names exists', () => {
  const sources = ['lambdas', 'lib', 'template'].flatMap((folder) =>
    fs
      .readdirSync(path.join(PACKAGE_ROOT, folder), { recursive: true, encoding: 'utf8' })
      .filter((name) => /\.(ts|md)$/.test(name))
      .map((name) => fs.readFileSync(path.join(PACKAGE_ROOT, folder, name), 'utf8')),
  );
  const mentions = sources.join('\n').match(/docs\/[\w/-]+\.md(#[\w-]+)?/g) ?? [];
  expect(mentions).not.toEqual([]);
  expect(mentions.filter((link) => !linkResolves(path.join(PACKAGE_ROOT, 'README.md'), link))).toEqual([]);
});

test('the check notices a missing file and a missing heading, and ignores code', () => {
  const root = createTempFolder({
    'README.md': '# Top\n[a](#top) [b](docs/b.md#the-dev-command) [c](c.md) [d](docs/b.md#comment) `[e](e.md)`',
    'docs/b.md': '## The `dev` command\n```sh\n# comment\n```\n![f](f.png)',
  });
  expect(findBrokenLinks(root).sort()).toEqual(['README.md: c.md', 'README.md: docs/b.md#comment', 'docs/b.md: f.png']);
});
