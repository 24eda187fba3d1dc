// Writes .xlsx files from their XML, so that a test can hold exactly what some program would write.
import { buffer } from 'node:stream/consumers';
import yazl from 'yazl';

const RELATIONSHIPS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

export function zipOf(parts: Record<string, string | Buffer>, { compress = true } = {}): Promise<Buffer> {
  const zip = new yazl.ZipFile();
  for (const [name, content] of Object.entries(parts)) zip.addBuffer(Buffer.from(content), name, { compress });
  zip.end();
  return buffer(zip.outputStream);
}

/** A cell is text, a number, nothing, or its own XML. */
type Cell = string | number | null;

function cellXml(cell: Cell): string {
  if (cell === null) return '<c/>';
  if (typeof cell === 'number') return `<c><v>${cell}</v></c>`;
  return cell.startsWith('<') ? cell : `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
}

export function sheetOf(rows: Cell[][], after = ''): string {
  const data = rows.map((cells) => `<row>${cells.map(cellXml).join('')}</row>`).join('');
  return `<worksheet><dimension ref="A1:XFD1048576"/><sheetData>${data}</sheetData>${after}</worksheet>`;
}

export interface WorkbookOptions {
  /** The XML inside each shared string. */
  strings?: string[];
  /** The number format of each style from 1 on: a built-in id, or a code. */
  formats?: (number | string)[];
  /** More XML for the workbook's own part. */
  settings?: string;
  hidden?: string[];
  compress?: boolean;
}

export function workbookOf(sheets: Record<string, string>, options: WorkbookOptions = {}): Promise<Buffer> {
  const { strings = [], formats = [], settings = '', hidden = [], compress } = options;
  const names = Object.keys(sheets);
  const relationship = (id: string, type: string, target: string) =>
    `<Relationship Id="${id}" Type="${RELATIONSHIPS}/${type}" Target="${target}"/>`;
  const tabs = names.map(
    (name, index) => `<sheet name="${name}" r:id="s${index}"${hidden.includes(name) ? ' state="hidden"' : ''}/>`,
  );
  const codes = formats.map((format, index) =>
    typeof format === 'string'
      ? `<numFmt numFmtId="${164 + index}" formatCode="${format.replaceAll('"', '&quot;')}"/>`
      : '',
  );
  const styles = formats.map(
    (format, index) => `<xf numFmtId="${typeof format === 'string' ? 164 + index : format}"/>`,
  );
  const parts = {
    '[Content_Types].xml': '<Types/>',
    '_rels/.rels': `<Relationships>${relationship('w', 'officeDocument', 'xl/workbook.xml')}</Relationships>`,
    'xl/workbook.xml': `<workbook xmlns:r="${RELATIONSHIPS}">${settings}<sheets>${tabs.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>
      ${names.map((_, index) => relationship(`s${index}`, 'worksheet', `worksheets/${index}.xml`)).join('')}
      ${relationship('t', 'sharedStrings', '/xl/sharedStrings.xml')}${relationship('y', 'styles', 'styles.xml')}
    </Relationships>`,
    'xl/sharedStrings.xml': `<sst>${strings.map((string) => `<si>${string}</si>`).join('')}</sst>`,
    'xl/styles.xml': `<styleSheet><numFmts>${codes.join('')}</numFmts>
      <cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/>${styles.join('')}</cellXfs></styleSheet>`,
    ...Object.fromEntries(names.map((name, index) => [`xl/worksheets/${index}.xml`, sheets[name]])),
  };
  return zipOf(parts, { compress });
}
