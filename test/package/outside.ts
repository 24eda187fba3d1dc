// A team's machine: a folder outside the checkout, and a shell with npm's settings and no AWS account.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { expect, vi } from 'vitest';
import { PACKAGE_ROOT } from '../../lib/package-root.ts';
import { createTempFolder } from '../support/scratch.ts';

const root = createTempFolder();

const OURS = /^(AWS_|GIT_(DIR|INDEX|WORK)|INIT_CWD|NODE_(ENV|PATH)|npm_(package|lifecycle|config_local_prefix))/;
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !OURS.test(name))),
  PATH: process.env.PATH?.split(path.delimiter)
    .filter((folder) => !folder.startsWith(PACKAGE_ROOT))
    .join(path.delimiter),
  AWS_CONFIG_FILE: os.devNull,
  AWS_SHARED_CREDENTIALS_FILE: os.devNull,
  AWS_EC2_METADATA_DISABLED: 'true',
  CDK_DISABLE_CLI_TELEMETRY: 'true',
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
  // So that npx never fetches a command that is missing.
  npm_config_yes: 'false',
};

export function folderOutside(name: string, files: Record<string, string> = {}): string {
  const folder = path.join(root, name);
  fs.mkdirSync(folder, { recursive: true });
  for (const [file, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, file), text);
  return folder;
}

/** Gives stdout. A failure has both streams in its message. */
export async function sh(cwd: string, command: string, ...args: string[]): Promise<string> {
  const { stdout } = await promisify(execFile)(command, args, { cwd, env, maxBuffer: 2 ** 26 }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

/** Runs the installed `sluicegate dev` for as long as `use` takes. */
export async function withDev(cwd: string, use: (url: string, printed: string) => Promise<void>): Promise<void> {
  const child = spawn(path.join(cwd, 'node_modules/.bin/sluicegate'), ['dev', '--port', '0'], { cwd, env });
  const ended = once(child, 'close');
  let printed = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      printed += chunk;
    });
  }
  try {
    const readyAt = () => /ready at (\S+)\. /.exec(printed)?.[1];
    await vi.waitUntil(() => readyAt() || child.exitCode !== null, { timeout: 300_000 });
    expect(readyAt(), printed).toBeDefined();
    await use(String(readyAt()), printed);
  } finally {
    child.kill();
    await ended;
  }
}

/** Runs `cdk synth`, and gives the names of the stacks. */
export async function synth(cwd: string): Promise<string[]> {
  await sh(cwd, 'npx', 'cdk', 'synth', '--quiet');
  const { artifacts } = JSON.parse(fs.readFileSync(path.join(cwd, 'cdk.out/manifest.json'), 'utf8'));
  return Object.values<{ type: string; properties: { stackName: string } }>(artifacts)
    .filter(({ type }) => type === 'aws:cloudformation:stack')
    .map(({ properties }) => properties.stackName)
    .sort();
}

export async function expectConsole(url: string): Promise<void> {
  const page = await (await fetch(`${url}/console/`)).text();
  const script = await fetch(new URL(/<script[^>]* src="([^"]+)"/.exec(page)?.[1] ?? 'none', `${url}/console/`));
  expect([script.status, script.headers.get('content-type')]).toEqual([200, expect.stringContaining('javascript')]);
  await script.arrayBuffer();
}
