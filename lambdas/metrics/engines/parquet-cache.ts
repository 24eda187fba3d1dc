import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { mapConcurrently } from '../../base/concurrency.ts';
import type { ParquetFile } from '../../datasets/dataset.ts';

const CONCURRENT_DOWNLOADS = 8;

interface Copy {
  readonly path: string;
  readonly bytes: number;
  ready?: Promise<void> | undefined;
  readers: number;
}

/** Local copies of Parquet files, kept between calls. A file never changes, so a copy never goes stale. */
export class ParquetCache {
  /** The copies by their S3 key, with the least recently used first. */
  readonly #copies = new Map<string, Copy>();

  constructor(
    private readonly folder: string,
    private readonly maxBytes: number,
    private readonly download: (key: string, file: string) => Promise<boolean>,
  ) {}

  /** Runs `work` with the files on disk. None of them is removed until it is done. */
  async using<T>(
    files: readonly ParquetFile[],
    work: (pathOf: (file: ParquetFile) => string) => Promise<T>,
  ): Promise<T> {
    const held = new Map(files.map((file) => [file.key, file]));
    const copies = [...held.values()].map((file) => ({ key: file.key, copy: this.#take(file) }));
    try {
      await this.#makeRoom();
      await mapConcurrently(copies, CONCURRENT_DOWNLOADS, ({ key, copy }) => {
        copy.ready ??= this.#fetch(key, copy);
        return copy.ready;
      });
      return await work(({ key }) => {
        const copy = held.has(key) && this.#copies.get(key);
        if (!copy) throw new Error(`${key} was not asked for`);
        return copy.path;
      });
    } finally {
      for (const { copy } of copies) copy.readers--;
    }
  }

  #take({ key, bytes }: ParquetFile): Copy {
    const copy = this.#copies.get(key) ?? {
      path: path.join(this.folder, `${randomUUID()}.parquet`),
      bytes,
      readers: 0,
    };
    this.#copies.delete(key);
    this.#copies.set(key, copy);
    copy.readers++;
    return copy;
  }

  async #fetch(key: string, copy: Copy): Promise<void> {
    try {
      if (!(await this.download(key, copy.path))) throw new Error(`${key} is missing from the data bucket`);
    } catch (error) {
      copy.ready = undefined;
      throw error;
    }
  }

  async #makeRoom(): Promise<void> {
    let excess = [...this.#copies.values()].reduce((sum, { bytes }) => sum + bytes, -this.maxBytes);
    for (const [key, copy] of this.#copies) {
      if (excess <= 0) return;
      if (copy.readers > 0) continue;
      this.#copies.delete(key);
      excess -= copy.bytes;
      await fs.rm(copy.path, { force: true });
    }
  }
}
