import fs from 'node:fs';
import path from 'node:path';
import { type BuildOptions, buildForLaptop } from '../build/build.ts';
import type { Build } from '../build/manifest.ts';
import type { FunctionRunner } from './functions.ts';

/** One build of the project, running. */
export type RunningBuild = Build & FunctionRunner;

export const removeFolder = (folder: string): Promise<void> => fs.promises.rm(folder, { recursive: true, force: true });

/** Each build has a folder of its own, as a running one loads its bundles only when they are first called. */
export async function buildInNewFolder(
  builds: string,
  project: string,
  onWarnings?: BuildOptions['onWarnings'],
): Promise<Build> {
  const directory = fs.mkdtempSync(builds + path.sep);
  try {
    return await buildForLaptop({ project, directory, onWarnings });
  } catch (error) {
    await removeFolder(directory);
    throw error;
  }
}

/** The release that takes new requests, and the earlier ones that are still answering theirs. */
export class RunningBuilds {
  #current: RunningBuild;
  readonly #leaving = new Map<RunningBuild, Promise<void>>();

  constructor(
    build: Build,
    private readonly startFunctions: (build: Build) => FunctionRunner,
  ) {
    this.#current = this.#start(build);
  }

  get current(): RunningBuild {
    return this.#current;
  }

  /** `handOver` sends new requests to the release that it is given, and resolves when the earlier ones are answered. */
  replace(build: Build, handOver: (next: RunningBuild) => Promise<void>): void {
    const old = this.#current;
    this.#current = this.#start(build);
    const leaving = handOver(this.#current)
      .then(() => this.#stop(old))
      .catch((error) => console.error(`The build before this one could not be removed: ${error}`))
      .finally(() => this.#leaving.delete(old));
    this.#leaving.set(old, leaving);
  }

  async close(): Promise<void> {
    for (const release of [this.#current, ...this.#leaving.keys()]) release.abandonMessages();
    await Promise.all([this.#stop(this.#current), ...this.#leaving.values()]);
  }

  #start(build: Build): RunningBuild {
    return { ...build, ...this.startFunctions(build) };
  }

  async #stop(release: RunningBuild): Promise<void> {
    await release.close();
    await removeFolder(release.directory);
  }
}
