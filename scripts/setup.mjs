// Makes a checkout runnable with Node alone: installs the locked packages, and builds the programs and the console to
// dist/. Each step is skipped while its inputs are unchanged. Progress goes to stderr, as stdout belongs to the
// command.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

const root = path.join(import.meta.dirname, '..');
const fromRoot = (...parts) => path.join(root, ...parts);
const PROGRAMS = {
  sluicegate: 'bin/sluicegate.ts',
  app: 'bin/app.ts',
  bench: 'bench/main.ts',
  'bench-cost': 'bench/cost/counting-process.ts',
};
/** The modules that package.json exports, and the build program that the construct runs. */
const LIBRARY = { index: 'lib/index.ts', zod: 'lambdas/zod.ts', cdk: 'lib/stack/index.ts', build: 'bin/build.ts' };

/** Runs `step` unless `stampFile` shows that it has already run with the same inputs. */
async function runIfChanged(stampFile, inputs, step) {
  const stamp = createHash('sha256').update(inputs).digest('hex');
  if (fs.existsSync(stampFile) && fs.readFileSync(stampFile, 'utf8') === stamp) return;
  await step();
  fs.writeFileSync(stampFile, stamp);
}

function install() {
  const installed = fromRoot('node_modules', '.package-lock.json');
  const lock = fromRoot('package-lock.json');
  if (fs.existsSync(installed) && fs.statSync(installed).mtimeMs >= fs.statSync(lock).mtimeMs) return;
  console.error('Installing packages…');
  const { status } = spawnSync('npm install --include=dev --no-save --no-audit --no-fund', {
    cwd: root,
    shell: true,
    // The install runs prepare.mjs, which would otherwise run this script again.
    env: { ...process.env, SLUICEGATE_SETTING_UP: 'true' },
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
  fs.utimesSync(installed, new Date(), new Date());
}

function listModificationTimes(...folders) {
  return folders
    .filter((folder) => fs.existsSync(fromRoot(folder)))
    .flatMap((folder) => fs.readdirSync(fromRoot(folder), { recursive: true }).map((file) => fromRoot(folder, file)))
    .concat(fromRoot('package-lock.json'))
    .map((file) => `${file} ${fs.statSync(file).mtimeMs}`)
    .join('\n');
}

async function compile() {
  const { build } = await import('esbuild');
  await build({
    absWorkingDir: root,
    entryPoints: { ...PROGRAMS, ...LIBRARY },
    outdir: 'dist',
    chunkNames: 'chunks/[name]-[hash]',
    bundle: true,
    splitting: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: 'node20',
    logLevel: 'error',
  }).catch(() => process.exit(1));
}

async function buildConsole() {
  console.error('Building the console…');
  // Under `npm test` or a developer's own NODE_ENV, Vite would bundle React's development build.
  process.env.NODE_ENV = 'production';
  const { build } = await import('vite');
  // The console is built in another folder and then moved, so a `dev` that reloads meanwhile never copies half of it.
  const outDir = fs.mkdtempSync(fromRoot('dist', '.console-'));
  try {
    await build({ root: fromRoot('console'), logLevel: 'warn', build: { outDir, emptyOutDir: true } });
    fs.chmodSync(outDir, 0o755);
    fs.rmSync(fromRoot('dist', 'console'), { recursive: true, force: true });
    fs.renameSync(outDir, fromRoot('dist', 'console'));
  } finally {
    fs.rmSync(outDir, { recursive: true, force: true });
  }
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 20)) {
  console.error(`Sluicegate needs Node 20.20 or later. This is ${process.versions.node}.`);
  process.exit(1);
}
install();
await runIfChanged(fromRoot('dist', '.stamp'), listModificationTimes('bin', 'lib', 'lambdas', 'bench'), compile);
await runIfChanged(fromRoot('dist', '.console-stamp'), listModificationTimes('console'), buildConsole);
