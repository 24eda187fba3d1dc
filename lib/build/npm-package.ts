import { exec, execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';

export interface NpmPackage {
  readonly name: string;
  readonly version: string;
  /** The digest from a lock file, as `sha512-…`. With or without it, npm checks the digest that the registry gives. */
  readonly integrity?: string;
}

/**
 * Downloads a package into `folder`, and returns the tarball's name. It runs npm, so that the user's registry, proxy,
 * credentials and cache apply. Unlike `npm install`, `npm pack` accepts a package for another platform.
 */
async function download(spec: string, folder: string): Promise<string> {
  const env = { ...process.env, npm_config_pack_destination: folder };
  const options = '--prefer-offline --ignore-scripts --no-update-notifier --loglevel=error';
  // With npm's default pauses between retries, a machine that is offline would take over a minute to say so.
  const retries = '--fetch-retry-mintimeout=300 --fetch-retry-maxtimeout=1000';
  try {
    await promisify(exec)(`npm pack ${spec} ${options} ${retries}`, { env });
  } catch (cause) {
    const npmOutput = cause instanceof Error && 'stderr' in cause ? String(cause.stderr).trim() : String(cause);
    const advice = 'It needs the npm registry once, and then comes from the npm cache';
    throw new Error(`Could not fetch ${spec}. ${advice}. npm said:\n${npmOutput}`, { cause });
  }
  const [tarball] = fs.readdirSync(folder);
  if (!tarball) throw new Error(`npm pack ${spec} wrote no file. Is dry-run set in npm's configuration?`);
  return tarball;
}

/** Puts one package's files in `destination`, without its dependencies and without running its scripts. */
export async function fetchPackage({ name, version, integrity }: NpmPackage, destination: string): Promise<void> {
  const spec = `${name}@${version}`;
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'sluicegate-package-'));
  try {
    const tarball = await download(spec, folder);
    const digest = createHash('sha512').update(fs.readFileSync(path.join(folder, tarball)));
    const actualIntegrity = `sha512-${digest.digest('base64')}`;
    if (integrity && actualIntegrity !== integrity) {
      throw new Error(`${spec} is not the package that was locked: its digest is ${actualIntegrity}, not ${integrity}`);
    }
    await promisify(execFile)('tar', ['-xzf', tarball], { cwd: folder });
    fs.cpSync(path.join(folder, 'package'), destination, { recursive: true });
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
