import { MAX_ROW_CHARACTERS } from '../../../limits.ts';

/** An item of a JSON array, as it is written. */
export interface JsonItem {
  /** The index of the item's array among the document's arrays. */
  readonly array: number;
  readonly line: number;
  readonly text: string;
}

interface OpenItem {
  readonly line: number;
  text: string;
  depth: number;
}

export class JsonScanError extends Error {}

const isSpace = (character: string): boolean =>
  character === ' ' || character === '\n' || character === '\r' || character === '\t';

/**
 * Cuts a JSON document into the items of its arrays as it arrives, so that a document of any size takes little memory.
 * It follows only brackets and quotes, and leaves parsing to the caller. Arrays inside an item stay whole.
 */
export class JsonScanner {
  /** The document so far, with `[0]` in the place of its first array, `[1]` of its second, and so on. */
  outline = '';
  /** The lines on which the first value starts and ends. */
  firstLine: number | undefined;
  lastLine: number | undefined;
  /** Whether text follows the first value. The scanner goes no further. */
  hasMore = false;

  readonly #isSequence: boolean;
  #line = 1;
  #arrayIndex = 0;
  #isInArray: boolean;
  #isInString = false;
  #isEscaped = false;
  /** How many objects are open outside the arrays. */
  #outerDepth = 0;
  #item: OpenItem | undefined;

  /** In a sequence, values follow each other with no array around them. They count as the items of array 0. */
  constructor(isSequence = false) {
    this.#isSequence = isSequence;
    this.#isInArray = isSequence;
  }

  /** Scans the next chunk of text, and returns the items that it completes. */
  scan(text: string): JsonItem[] {
    const items: JsonItem[] = [];
    let index = 0;
    while (index < text.length && !this.hasMore) {
      if (this.#item) {
        index = this.#scanItem(this.#item, text, index, items);
        continue;
      }
      const character = text.charAt(index);
      if (this.#isInArray) this.#scanBetweenItems(character);
      else this.#scanOutline(character);
      // An item's first character is scanned again, as a part of it.
      if (this.#item) continue;
      if (character === '\n') this.#line++;
      index++;
    }
    if (this.outline.length > MAX_ROW_CHARACTERS) throw new JsonScanError('The JSON has over 1 MB outside its arrays.');
    return items;
  }

  /** Checks that the text was one whole document, or a sequence of whole values. */
  end(): void {
    if (this.hasMore) throw new JsonScanError(`More text follows the end of the JSON, on line ${this.#line}.`);
    if (this.#isSequence ? this.#item : this.lastLine === undefined) {
      throw new JsonScanError('The JSON is cut short: a bracket or a quote never closes.');
    }
  }

  /** Tracks whether the scanner is inside a string. Returns true if the character is part of one, quotes included. */
  #followString(character: string): boolean {
    if (!this.#isInString) {
      this.#isInString = character === '"';
      return this.#isInString;
    }
    if (this.#isEscaped) this.#isEscaped = false;
    else if (character === '\\') this.#isEscaped = true;
    else if (character === '"') this.#isInString = false;
    return true;
  }

  #scanOutline(character: string): void {
    if (!this.#isInString && isSpace(character)) return;
    if (this.lastLine !== undefined) {
      this.hasMore = true;
      return;
    }
    this.firstLine ??= this.#line;
    this.outline += character;
    if (this.#followString(character)) return;
    if (character === '[') {
      this.#isInArray = true;
    } else if (character === '{') {
      this.#outerDepth++;
    } else if (character === '}') {
      this.#outerDepth--;
      if (this.#outerDepth === 0) this.lastLine = this.#line;
    }
  }

  #scanBetweenItems(character: string): void {
    if (isSpace(character) || character === ',') return;
    if (character !== ']') {
      this.#item = { text: '', line: this.#line, depth: 0 };
      return;
    }
    if (this.#isSequence) throw new JsonScanError(`Line ${this.#line} closes an array that was never opened.`);
    this.outline += `${this.#arrayIndex}]`;
    this.#arrayIndex++;
    this.#isInArray = false;
    if (this.#outerDepth === 0) this.lastLine = this.#line;
  }

  /** Scans to the end of the item or of the text, and returns the index after that. */
  #scanItem(item: OpenItem, text: string, start: number, items: JsonItem[]): number {
    let index = start;
    let isWhole = false;
    for (; index < text.length && !isWhole; index++) {
      const character = text.charAt(index);
      if (character === '\n') this.#line++;
      if (this.#followString(character)) continue;
      if (item.depth === 0 && (character === ',' || character === ']')) {
        // This character ends a number or a string, and is not part of the item.
        isWhole = true;
        break;
      }
      if (character === '{' || character === '[') {
        item.depth++;
      } else if (character === '}' || character === ']') {
        item.depth--;
        isWhole = item.depth <= 0;
      }
    }
    item.text += text.slice(start, index);
    if (item.text.length > MAX_ROW_CHARACTERS) {
      throw new JsonScanError(`The item on line ${item.line} is over the limit of 1 MB, or never closes.`);
    }
    if (isWhole) {
      items.push({ array: this.#arrayIndex, line: item.line, text: item.text.trim() });
      this.#item = undefined;
    }
    return index;
  }
}
