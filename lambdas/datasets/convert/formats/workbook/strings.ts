import { MAX_ROW_CHARACTERS, MAX_SHARED_STRINGS } from '../../../limits.ts';
import { invalidFile } from '../../file-errors.ts';
import { cleanCell } from '../../rows.ts';
import type { WorkbookArchive } from './archive.ts';
import { readXml } from './xml.ts';

/** Excel writes a character that XML cannot hold, such as a carriage return, as `_x000D_`. */
export function unescapeText(text: string): string {
  if (!text.includes('_x')) return text;
  const unescaped = text.replace(/_x([\dA-Fa-f]{4})_/g, (_, code: string) =>
    String.fromCharCode(Number.parseInt(code, 16)),
  );
  return unescaped.toWellFormed();
}

/** Collects one string from its runs of formatted text. Phonetic guides, which Japanese Excel adds, are left out. */
export class RichTextCollector {
  #text = '';
  #isInText = false;
  #isInGuide = false;

  constructor(readonly label: string | undefined) {}

  open(element: string): void {
    if (element === 't') this.#isInText = true;
    else if (element === 'rPh') this.#isInGuide = true;
  }

  add(text: string): void {
    if (this.#isInText && !this.#isInGuide) this.#text += text;
    if (this.#text.length > MAX_ROW_CHARACTERS) {
      throw invalidFile({ file: this.label }, 'A cell is over the limit of 1 MB.');
    }
  }

  close(element: string): void {
    if (element === 't') this.#isInText = false;
    else if (element === 'rPh') this.#isInGuide = false;
  }

  /** Returns the string collected so far, and starts a new one. */
  take(): string {
    const text = unescapeText(this.#text);
    this.#text = '';
    return text;
  }
}

/** Reads the list of strings that cells refer to by index. Each string is cleaned once here, for all of its cells. */
export async function readSharedStrings(archive: WorkbookArchive, part: string): Promise<string[]> {
  const strings: string[] = [];
  const richText = new RichTextCollector(archive.file.label);
  await readXml(archive, part, {
    open: (element) => richText.open(element),
    text: (text) => richText.add(text),
    close(element) {
      if (element === 'si') strings.push(cleanCell(richText.take()));
      else richText.close(element);
      if (strings.length > MAX_SHARED_STRINGS) {
        const limit = MAX_SHARED_STRINGS.toLocaleString('en');
        throw invalidFile(
          { file: archive.file.label },
          `The workbook has over ${limit} different texts. Save it as CSV.`,
        );
      }
    },
  });
  return strings;
}
