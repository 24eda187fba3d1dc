import fs from 'node:fs';
import path from 'node:path';
import { type BuildOptions, buildForLaptop } from '../build/build.ts';
import type { Build } from '../build/manifest.ts';
import type { FunctionRunner } from './functions.ts';

/** A build of the project, together with its running functions. */
export type RunningBuild = Build & FunctionRunner;

export const removeFolder = (folder: string): Promise<void> => fs.promises.rm(folder, { recursive: true, force: true });

/** Each build gets a folder of its own, because a running build loads a bundle only when it is first called. */
export async function buildInNewFolder(
  buildsFolder: string,
  project: string,
  onWarnings?: BuildOptions['onWarnings'],
): Promise<Build> {
  const directory = fs.mkdtempSync(buildsFolder + path.sep);
  try {
    return await buildForLaptop({ project, directory, onWarnings });
  } catch (error) {
    await removeFolder(directory);
    throw error;
  }
}

/** The build that takes new requests, and the earlier builds that are still answering theirs. */
export class RunningBuilds {
  #current: RunningBuild;
  readonly #draining = new Map<RunningBuild, Promise<void>>();

  constructor(
    build: Build,
    private readonly startFunctions: (build: Build) => FunctionRunner,
  ) {
    this.#current = this.#start(build);
  }

  get current(): RunningBuild {
    return this.#current;
  }

  /**
   * Starts `build`, and stops the current build once `handOver` resolves. `handOver` must send new requests to the
   * build that it is given, and resolve when the earlier requests have been answered.
   */
  replace(build: Build, handOver: (next: RunningBuild) => Promise<void>): void {
    const old = this.#current;
    this.#current = this.#start(build);
    const draining = handOver(this.#current)
      .then(() => this.#stop(old))
      .catch((error) => console.error(`The build before this one could not be removed: ${error}`))
      .finally(() => this.#draining.delete(old));
    this.#draining.set(old, draining);
  }

  async close(): Promise<void> {
    for (const running of [this.#current, ...this.#draining.keys()]) running.abandonMessages();
    await Promise.all([this.#stop(this.#current), ...this.#draining.values()]);
  }

  #start(build: Build): RunningBuild {
    return { ...build, ...this.startFunctions(build) };
  }

  async #stop(running: RunningBuild): Promise<void> {
    await running.close();
    await removeFolder(running.directory);
  }
}
