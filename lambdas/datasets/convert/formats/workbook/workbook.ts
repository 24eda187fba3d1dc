// An .xlsx file is a zip archive of XML parts. This reads the parts that all of its sheets share.
import path from 'node:path';
import { MAX_WORKBOOK_PARTS } from '../../../limits.ts';
import { invalidFile } from '../../file-errors.ts';
import type { InspectedFile } from '../../input/input-file.ts';
import { damagedWorkbookError, WorkbookArchive } from './archive.ts';
import { type NumberFormat, readNumberFormats } from './number-formats.ts';
import { readSharedStrings, unescapeText } from './strings.ts';
import { isTrueAttribute, readXml, stripNamespace } from './xml.ts';

export interface Sheet {
  readonly name: string;
  readonly part: string;
  readonly isHidden: boolean;
}

export interface Workbook {
  readonly archive: WorkbookArchive;
  /** The sheets in the order of their tabs, without chart sheets. */
  readonly sheets: readonly Sheet[];
  readonly strings: readonly string[];
  /** The number format of each style, by the style's index. */
  readonly formats: readonly NumberFormat[];
  /** Whether dates count from 1904, as in old Excel for Mac, and not from 1900. */
  readonly isDate1904: boolean;
  /** A program that cannot calculate formulas sets this, so that a spreadsheet calculates them on opening. */
  readonly awaitsCalculation: boolean;
}

interface Relationship {
  /** The last segment of the relationship's type, such as `worksheet` or `styles`. */
  readonly type: string;
  readonly part: string;
}

/** Reads the parts that `part` refers to, by id. An empty `part` stands for the archive itself. */
async function readRelationships(archive: WorkbookArchive, part: string): Promise<Map<string, Relationship>> {
  const { dir, base } = path.posix.parse(part);
  const listing = path.posix.join(dir, '_rels', `${base}.rels`);
  const relationships = new Map<string, Relationship>();
  if (!archive.has(listing)) return relationships;
  await readXml(archive, listing, {
    open(element, { Id = '', Type = '', Target = '' }) {
      if (element !== 'Relationship') return;
      if (relationships.size > MAX_WORKBOOK_PARTS) {
        throw damagedWorkbookError(archive.file, `${listing} lists too many parts.`);
      }
      const target = Target.startsWith('/') ? Target.slice(1) : path.posix.join(dir, Target);
      relationships.set(Id, { type: path.posix.basename(Type), part: target });
    },
  });
  return relationships;
}

function findPart(relationships: ReadonlyMap<string, Relationship>, type: string): string | undefined {
  return [...relationships.values()].find((relationship) => relationship.type === type)?.part;
}

async function findWorkbookPart(archive: WorkbookArchive): Promise<string> {
  const refuse = (message: string): never => {
    throw invalidFile({ file: archive.file.label }, message);
  };
  if (archive.has('mimetype') && archive.has('content.xml')) {
    refuse('This is an OpenDocument file, such as .ods. Save it as .xlsx or CSV.');
  }
  if (archive.has('Index/Document.iwa')) refuse('This is an Apple Numbers file. Export it as .xlsx or CSV.');
  const part = findPart(await readRelationships(archive, ''), 'officeDocument') ?? 'xl/workbook.xml';
  if (!archive.has(part) && !archive.has('[Content_Types].xml')) {
    refuse('This is a zip archive, and not an Excel workbook. Unpack it first, or use gzip.');
  }
  if (part.endsWith('.bin')) refuse('This is a binary Excel workbook (.xlsb). Save it as .xlsx or CSV.');
  if (/^(?:word|ppt)\//.test(part)) refuse('This is a Word or PowerPoint file, and not an Excel workbook.');
  return part;
}

export async function openWorkbook(file: InspectedFile, signal: AbortSignal | undefined): Promise<Workbook> {
  const archive = await WorkbookArchive.open(file, signal);
  const part = await findWorkbookPart(archive);
  const relationships = await readRelationships(archive, part);

  const sheets: Sheet[] = [];
  let isDate1904 = false;
  let awaitsCalculation = false;
  await readXml(archive, part, {
    open(element, attributes) {
      if (element === 'workbookPr') isDate1904 ||= isTrueAttribute(attributes.date1904);
      if (element === 'calcPr') awaitsCalculation = isTrueAttribute(attributes.fullCalcOnLoad);
      if (element !== 'sheet') return;
      const { name = '', state = 'visible' } = attributes;
      const id = Object.entries(attributes).find(([attribute]) => stripNamespace(attribute) === 'id')?.[1];
      const target = relationships.get(id ?? '');
      if (!target || sheets.length > relationships.size) {
        throw damagedWorkbookError(file, 'a sheet has no part of its own.');
      }
      if (target.type !== 'worksheet') return;
      sheets.push({ name: unescapeText(name), part: target.part, isHidden: state !== 'visible' });
    },
  });

  const stringsPart = findPart(relationships, 'sharedStrings');
  const stylesPart = findPart(relationships, 'styles');
  // Some writers list shared strings that they never write. A cell that needs one is refused.
  const strings = stringsPart && archive.has(stringsPart) ? await readSharedStrings(archive, stringsPart) : [];
  const formats = stylesPart ? await readNumberFormats(archive, stylesPart) : [];
  return { archive, sheets, strings, formats, isDate1904, awaitsCalculation };
}
