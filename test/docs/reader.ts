import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { vi } from 'vitest';
import { PACKAGE_ROOT } from '../../lib/package-root.ts';
import { type Dev, startDev } from '../support/processes.ts';
import { createTempFolder } from '../support/scratch.ts';
import type { CodeBlock } from './markdown.ts';
import { expectShownJson, expectShownText } from './shown-output.ts';

/**
 * Stands in for npm, so that a page's commands reach the built program without the registry. test/package covers
 * installing. A command that starts `dev` only leaves a marker, because `dev` has to outlive the shell.
 */
const SHELL_PRELUDE = `set -eu
sluicegate() { if [ "$1" = dev ]; then export WANTS_DEV=1; else node "$PROGRAM" "$@"; fi; }
npx() { [ "$1" = sluicegate ]; "$@"; }
npm() {
  case "$*" in
    install | test) ;;
    start) sluicegate dev ;;
    'run -s sluicegate -- '*) sluicegate "\${@:5}" ;;
    *) echo "The test does not know: npm $*" >&2; return 1 ;;
  esac
}`;

/** Follows the manual as a person does: runs its commands, saves its files, and compares what it shows. */
export class Reader {
  readonly #home = createTempFolder({ 'sluicegate/.keep': '' });
  #env: Record<string, string | undefined> = {
    PATH: process.env.PATH,
    HOME: this.#home,
    PWD: path.join(this.#home, 'sluicegate'),
    PROGRAM: path.join(PACKAGE_ROOT, 'dist', 'sluicegate.js'),
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  #dev: Dev | undefined;
  #lastOutput = '';

  /** Returns the number of outputs that it compared. */
  async follow(blocks: readonly CodeBlock[]): Promise<number> {
    let compared = 0;
    for (const { language, title, text, followsBlock } of blocks) {
      if (title) {
        await this.#save(title, text);
      } else if (language === 'sh') {
        await this.#run(text);
      } else if (followsBlock) {
        const expectShown = language === 'json' ? expectShownJson : expectShownText;
        expectShown(this.#lastOutput, text);
        compared += 1;
      }
    }
    return compared;
  }

  async stop(): Promise<void> {
    await this.#dev?.stop();
  }

  async #run(commands: string): Promise<void> {
    const lastKey = /slg_[0-9a-f]{72}/.exec(this.#lastOutput)?.[0] ?? '';
    const typed = commands.replace('slg_…', lastKey).replaceAll('http://127.0.0.1:4000', this.#dev?.url ?? '');
    const envFile = path.join(this.#home, 'env.json');
    const script = `${SHELL_PRELUDE}\n${typed}\nnode -p 'JSON.stringify(process.env)' > "$HOME/env.json"`;
    const { stdout } = await promisify(execFile)('bash', ['-c', script], { cwd: this.#env.PWD, env: this.#env });
    const { WANTS_DEV, ...env } = JSON.parse(fs.readFileSync(envFile, 'utf8'));
    this.#env = env;
    this.#lastOutput = stdout;
    if (WANTS_DEV) await this.#startDev();
  }

  /** Starts `dev`, and pastes the `export` lines that it prints. */
  async #startDev(): Promise<void> {
    this.#dev = await startDev([], { cwd: this.#env.PWD });
    const exportLines = this.#dev.output.stdout.match(/^export .+$/gm) ?? [];
    await this.#run(exportLines.join('\n'));
  }

  async #save(name: string, text: string): Promise<void> {
    const countReloads = () => this.#dev?.output.stdout.match(/Reloaded the project/g)?.length ?? 0;
    const reloadsBefore = countReloads();
    const file = path.join(String(this.#env.PWD), name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text);
    if (/\.(ts|yml)$/.test(name)) await vi.waitUntil(() => countReloads() > reloadsBefore, { timeout: 60_000 });
  }
}
