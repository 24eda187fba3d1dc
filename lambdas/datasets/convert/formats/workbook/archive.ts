import { crc32 } from 'node:zlib';
import yauzl from 'yauzl';
import { ApiError } from '../../../../base/errors.ts';
import { MAX_WORKBOOK_PARTS } from '../../../limits.ts';
import { invalidFile } from '../../file-errors.ts';
import { unpackedTooLargeError } from '../../input/gunzip.ts';
import type { InspectedFile } from '../../input/input-file.ts';

/** Names are only ever looked up, so they need neither decoding nor checks against `..`. */
const ZIP_OPTIONS = { lazyEntries: true, autoClose: false, decodeStrings: false, validateEntrySizes: true };

/** The parts of a workbook are named without regard to case, and some writers use backslashes. */
const normalizeName = (name: string): string => name.replaceAll('\\', '/').replace(/^\//, '').toLowerCase();

export function damagedWorkbookError({ label }: InspectedFile, cause: string): ApiError {
  return invalidFile({ file: label }, `This workbook or zip archive is damaged or cut short: ${cause}`);
}

/**
 * The zip reader throws plain errors for a bad file. An error with a `syscall` comes from the disk, and is kept as it
 * is.
 */
function toFileError(file: InspectedFile, error: unknown): unknown {
  if (error instanceof ApiError || !(error instanceof Error) || 'syscall' in error) return error;
  return damagedWorkbookError(file, error.message);
}

/** The zip archive that holds a workbook's parts. It keeps no file open between reads. */
export class WorkbookArchive {
  readonly #entries: ReadonlyMap<string, yauzl.Entry>;
  readonly #opened = new Set<yauzl.Entry>();
  #openedBytes = 0;

  private constructor(
    readonly file: InspectedFile,
    readonly signal: AbortSignal | undefined,
    entries: ReadonlyMap<string, yauzl.Entry>,
  ) {
    this.#entries = entries;
  }

  static async open(file: InspectedFile, signal: AbortSignal | undefined): Promise<WorkbookArchive> {
    const entries = new Map<string, yauzl.Entry>();
    let zip: yauzl.ZipFile | undefined;
    try {
      zip = await yauzl.openPromise(file.path, ZIP_OPTIONS);
      if (zip.entryCount > MAX_WORKBOOK_PARTS) {
        throw invalidFile(
          { file: file.label },
          `This zip archive has more parts than the limit of ${MAX_WORKBOOK_PARTS}.`,
        );
      }
      for await (const entry of zip.eachEntry()) entries.set(normalizeName(entry.fileNameRaw.toString()), entry);
    } catch (error) {
      throw toFileError(file, error);
    } finally {
      zip?.close();
    }
    return new WorkbookArchive(file, signal, entries);
  }

  has(name: string): boolean {
    return this.#entries.has(normalizeName(name));
  }

  /** The part's size once unpacked. A part that turns out larger than it claims is refused as it is read. */
  getUnpackedSize(name: string): number {
    return this.#find(name).uncompressedSize;
  }

  /** Unpacks a part, a chunk at a time. All the parts that are read count together towards the file's limit. */
  async *read(name: string): AsyncGenerator<Buffer> {
    const entry = this.#find(name);
    if (entry.isEncrypted()) {
      throw invalidFile({ file: this.file.label }, 'This archive is encrypted. Save it without a password.');
    }
    if (!this.#opened.has(entry)) this.#openedBytes += entry.uncompressedSize;
    this.#opened.add(entry);
    if (this.#openedBytes > this.file.maxUnpackedBytes) throw unpackedTooLargeError(this.file);

    let zip: yauzl.ZipFile | undefined;
    let checksum = 0;
    try {
      zip = await yauzl.openPromise(this.file.path, ZIP_OPTIONS);
      const chunks: AsyncIterable<Buffer> = await zip.openReadStreamPromise(entry);
      for await (const chunk of chunks) {
        if (this.signal?.aborted) break;
        checksum = crc32(chunk, checksum);
        yield chunk;
      }
    } catch (error) {
      throw toFileError(this.file, error);
    } finally {
      zip?.close();
    }
    this.signal?.throwIfAborted();
    if (checksum !== entry.crc32) throw damagedWorkbookError(this.file, `the checksum of ${name} is wrong.`);
  }

  #find(name: string): yauzl.Entry {
    const entry = this.#entries.get(normalizeName(name));
    if (!entry) throw damagedWorkbookError(this.file, `it lacks the part ${name}.`);
    return entry;
  }
}
