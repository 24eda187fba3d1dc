import fs from 'node:fs';
import path from 'node:path';
import axe from 'axe-core';
import { type Browser, type BrowserContext, chromium, type Locator, type Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect } from 'vitest';
import type { App } from '../support/app.ts';
import { signIn } from '../support/sign-in.ts';

const CHROMIUM = (process.env.PATH ?? '')
  .split(path.delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => path.join(folder, name)))
  .find((file) => fs.existsSync(file));

const PATIENCE_MS = 30_000;

let browser: Browser;
const contexts: BrowserContext[] = [];
const faults: string[] = [];

/** A suite in which no test may break the content security policy, throw in the page, or call another host. */
export function inChromium(name: string, suite: () => void) {
  if (!CHROMIUM) console.warn(`There is no Chromium on PATH, so the browser tests of ${name} are left out.`);
  describe.skipIf(!CHROMIUM)(name, () => {
    beforeAll(async () => {
      browser = await chromium.launch({ executablePath: CHROMIUM, args: ['--disable-gpu', '--disable-quic'] });
    });
    afterAll(() => browser.close());
    afterEach(async () => {
      await Promise.all(contexts.splice(0).map((context) => context.close()));
      expect(faults.splice(0)).toEqual([]);
    });
    suite();
  });
}

/** The console in a new browser profile, which has the session of `email` if one is given. */
export async function openConsole(app: App, email: string | null, hash = '', root = app.runtime.url): Promise<Page> {
  const context = await browser.newContext({ locale: 'en-GB', permissions: ['clipboard-read', 'clipboard-write'] });
  contexts.push(context);
  context.setDefaultTimeout(PATIENCE_MS);
  context.on('weberror', (error) => faults.push(String(error.error())));
  context.on('console', (message) => {
    // A refused request is the API's business. Chromium reports each violation of the policy here too.
    if (message.type() === 'error' && !message.text().startsWith('Failed to load resource'))
      faults.push(message.text());
  });
  context.on('request', (request) => {
    const isOurs = [root, app.runtime.issuerUrl].some((allowed) => request.url().startsWith(`${allowed}/`));
    if (!isOurs) faults.push(`A request to ${request.url()}`);
  });
  if (email) {
    const { cookies } = await signIn(app, email);
    await context.addCookies(Array.from(cookies, ([name, value]) => ({ name, value, url: app.runtime.url })));
  }
  const page = await context.newPage();
  await page.goto(`${root}/console/${hash}`);
  return page;
}

type Scope = Page | Locator;

export const press = (scope: Scope, name: string) => scope.getByRole('button', { name, exact: true }).click();
export const follow = (scope: Scope, name: string) => scope.getByRole('link', { name, exact: true }).click();
export const field = (scope: Scope, label: string) => scope.getByLabel(label, { exact: true });
export const region = (scope: Scope, name: string) => scope.getByRole('region', { name, exact: true });
export const sees = (scope: Scope, text: string | RegExp) =>
  scope.getByText(text).filter({ visible: true }).first().waitFor();

export async function savePolicy(page: Page) {
  await press(page, 'Review and save');
  await press(page, 'Save policy');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
}

/** What axe finds, of any gravity, once nothing is loading. */
export async function violations(page: Page): Promise<string[]> {
  await page.locator('[aria-busy=true]').first().waitFor({ state: 'detached' });
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source);
  const found: axe.Result[] = await page.evaluate(
    'axe.run({ resultTypes: ["violations"], preload: false }).then((it) => it.violations)',
  );
  return found.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id} in ${new URL(page.url()).hash}: ${html}`));
}
