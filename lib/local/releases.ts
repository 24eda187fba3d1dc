import fs from 'node:fs';
import path from 'node:path';
import { type BuildOptions, buildForLaptop } from '../build/build.ts';
import type { Build } from '../build/manifest.ts';
import type { Functions } from './functions.ts';

/** One build of the project, running. */
export type Release = Build & Functions;

export const removeFolder = (folder: string): Promise<void> => fs.promises.rm(folder, { recursive: true, force: true });

/** Each build has a folder of its own, as a running one loads its bundles only when they are first called. */
export async function buildUnder(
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
export class Releases {
  #current: Release;
  readonly #leaving = new Map<Release, Promise<void>>();

  constructor(
    build: Build,
    private readonly startFunctions: (build: Build) => Functions,
  ) {
    this.#current = this.#start(build);
  }

  get current(): Release {
    return this.#current;
  }

  /** `handOver` sends new requests to the release that it is given, and resolves when the earlier ones are answered. */
  replace(build: Build, handOver: (next: Release) => Promise<void>): void {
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

  #start(build: Build): Release {
    return { ...build, ...this.startFunctions(build) };
  }

  async #stop(release: Release): Promise<void> {
    await release.close();
    await removeFolder(release.directory);
  }
}
