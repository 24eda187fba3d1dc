import { SaxesParser } from 'saxes';
import { tooLarge } from '../../../../base/errors.ts';
import { detectUnicodeEncoding } from '../../../../base/text.ts';
import { MAX_ROW_CHARACTERS, MAX_WORKBOOK_PART_BYTES } from '../../../limits.ts';
import { damagedWorkbookError, type WorkbookArchive } from './archive.ts';

/** The parser keeps each open element and the text since the last tag, so both need a bound. */
const MAX_DEPTH = 64;
const MAX_BYTES_BETWEEN_TAGS = 8 * MAX_ROW_CHARACTERS;

export type XmlAttributes = Readonly<Record<string, string | undefined>>;

/** Elements are named without their namespace prefix, since writers differ in it. */
export interface XmlListener {
  open(element: string, attributes: XmlAttributes): void;
  text?(text: string): void;
  close?(element: string): void;
}

export const stripNamespace = (name: string): string => name.slice(name.indexOf(':') + 1);

export const isTrueAttribute = (attribute: string | undefined): boolean => attribute === '1' || attribute === 'true';

/**
 * Parses a part as it is unpacked. It yields each chunk's size, so the caller can collect the listener's results so
 * far.
 */
export async function* streamXml(
  archive: WorkbookArchive,
  part: string,
  listener: XmlListener,
): AsyncGenerator<number> {
  const refuse = (cause: string): never => {
    throw damagedWorkbookError(archive.file, `${part} ${cause}.`);
  };
  let depth = 0;
  let bytesSinceTag = 0;
  const parser = new SaxesParser({ xmlns: false, position: false });
  parser.on('error', () => refuse('is not valid XML'));
  parser.on('opentag', ({ name, attributes }) => {
    bytesSinceTag = 0;
    depth++;
    if (depth > MAX_DEPTH) refuse('is nested too deeply');
    listener.open(stripNamespace(name), attributes);
  });
  parser.on('text', (text) => listener.text?.(text));
  parser.on('cdata', (text) => listener.text?.(text));
  parser.on('closetag', ({ name }) => {
    depth--;
    listener.close?.(stripNamespace(name));
  });

  let decoder: InstanceType<typeof TextDecoder> | undefined;
  const decode = (chunk: Buffer): string => {
    decoder ??= new TextDecoder(detectUnicodeEncoding(chunk), { fatal: true });
    try {
      return decoder.decode(chunk, { stream: true });
    } catch {
      return refuse('is not valid Unicode');
    }
  };
  for await (const chunk of archive.read(part)) {
    bytesSinceTag += chunk.length;
    if (bytesSinceTag > MAX_BYTES_BETWEEN_TAGS) refuse('has a value that is far longer than a cell can be');
    parser.write(decode(chunk));
    yield chunk.length;
  }
  parser.close();
}

/** Parses the whole of a part whose content the listener keeps in memory. */
export async function readXml(archive: WorkbookArchive, part: string, listener: XmlListener): Promise<void> {
  const size = archive.getUnpackedSize(part);
  // A part that also exceeds the file's own limit is left for the archive to refuse, with a message about that limit.
  if (size > MAX_WORKBOOK_PART_BYTES && size <= archive.file.maxUnpackedBytes) {
    throw tooLarge(`The part ${part} of ${archive.file.label ?? 'the workbook'}`, MAX_WORKBOOK_PART_BYTES);
  }
  for await (const _ of streamXml(archive, part, listener)) {
    // The listener does the work.
  }
}
