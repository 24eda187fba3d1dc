import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { bundle } from '../../../lib/build/bundler.ts';
import { createTempFolder } from '../../support/scratch.ts';

// The laptop's functions import the history from a file. A function for Lambda must have it in its own bundle.
test("a self-contained bundle has the project's name history in place of the empty one", async () => {
  const directory = createTempFolder();
  const nameHistory = { Invoice: [{ rename: { amount: 'total' } }] };
  const entries = { history: "export { default } from './access/deployed-name-history.ts';" };
  await bundle({ project: directory, directory, entries, data: { nameHistory } });
  const bundled = await import(pathToFileURL(path.join(directory, 'history/index.mjs')).href);
  expect(bundled.default).toEqual(nameHistory);
});
