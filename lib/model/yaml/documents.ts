import fs from 'node:fs';
import path from 'node:path';
import {
  type Alias,
  type Document,
  isAlias,
  LineCounter,
  type Node,
  parseAllDocuments,
  visit,
  type YAMLError,
} from 'yaml';
import { ApiError } from '../../../lambdas/base/errors.ts';
import { decodeText } from '../../../lambdas/base/text.ts';
import { PROGRAM_FILE } from '../files.ts';
import type { Problem } from '../problems.ts';
import { YamlValue } from './value.ts';

type ReportError = (line: number, message: string) => undefined;

const JINJA = /\{%.*?%\}|\{\{.*?\}\}|^\s*\{[%#]/;
const ODD_SPACE = /^[ -]*(?:[^\S \t][\s-]*\w+:|\w+(?:[^\S \t]\s*:|: *[^\S \t]))/;
const MAX_ALIASES = 10_000;

function readText(file: string, reportError: ReportError): string | undefined {
  try {
    return decodeText(fs.readFileSync(file), 'The file')
      .replace(/\r\n?/g, '\n')
      .replace(/^\uFEFF+/, '');
  } catch (error) {
    if (error instanceof ApiError) return reportError(Number(error.details?.line), error.message);
    return reportError(
      1,
      `The file cannot be read (${error instanceof Error && 'code' in error ? error.code : error}).`,
    );
  }
}

/** Finds text that YAML would misread, or would refuse with a message that hides the cause. */
function findLineProblem(line: string): string | undefined {
  if (/^\s*#/.test(line)) return undefined;
  if (JINJA.test(line)) return 'Jinja templates are not supported. Write out the YAML that this one makes.';
  if (line.startsWith('```')) return 'This is a Markdown code fence. Remove it.';
  if (ODD_SPACE.test(line)) return 'This line has a no-break space in its indent or beside its key. Use plain spaces.';
  return undefined;
}

function explainYamlError({ code, message }: YAMLError, line: string): string {
  if (code === 'TAB_AS_INDENT' || /^ *\t/.test(line)) return 'YAML cannot be indented with tabs. Use spaces.';
  const hint = /: +\{[\w.]+\}/.test(line) ? ' Put quotes around a value that starts with {.' : '';
  return `This is not valid YAML: ${message}.${hint}`;
}

/** Maps each alias to its anchor. It returns undefined if an alias has no anchor, or would expand without limit. */
function resolveAliases(
  document: Document,
  reportError: (node: Node, message: string) => void,
): Map<Alias, Node> | undefined {
  const anchors = new Map<string, Node>();
  const aliases = new Map<Alias, Node>();
  let isValid = true;
  visit(document, {
    Node(_, node, ancestors) {
      if (node.anchor) anchors.set(node.anchor, node);
      if (!isAlias(node)) return;
      const target = anchors.get(node.source);
      if (target && !ancestors.includes(target)) {
        aliases.set(node, target);
      } else {
        isValid = false;
        reportError(
          node,
          `*${node.source} ${target ? 'is inside its own anchor' : 'has no anchor above it in this document'}.`,
        );
      }
    },
  });
  const [first] = aliases.keys();
  try {
    if (isValid && first) document.toJS({ maxAliasCount: MAX_ALIASES, mapAsMap: true });
  } catch {
    isValid = false;
    if (first) reportError(first, `The aliases expand to more than the limit of ${MAX_ALIASES} copies.`);
  }
  return isValid ? aliases : undefined;
}

function getProgramLanguage(file: string): string {
  if (/\.py$/i.test(file)) return 'Python';
  return /s$/i.test(file) ? 'JavaScript' : 'Jinja';
}

/** Reads the YAML documents of one file. It returns undefined if any part of the file could not be read. */
export function readDocuments(project: string, file: string, problems: Problem[]): YamlValue[] | undefined {
  const problemCount = problems.length;
  const reportError: ReportError = (line, message) => void problems.push({ severity: 'error', file, line, message });
  if (PROGRAM_FILE.test(file)) {
    const language = getProgramLanguage(file);
    return reportError(
      1,
      `${language} models are not supported. Write this one as YAML, or move it out of the folder.`,
    );
  }
  const text = readText(path.join(project, file), reportError);
  if (text === undefined) return undefined;
  const textLines = text.split('\n');
  for (const [index, fault] of textLines.map(findLineProblem).entries()) {
    if (fault) return reportError(index + 1, fault);
  }

  const lines = new LineCounter();
  const getLine = (offset = 0): number => lines.linePos(offset).line;
  const values = parseAllDocuments(text, { lineCounter: lines, prettyErrors: false }).map((document) => {
    // Only the first syntax error is reported, because the later ones follow from it.
    const syntaxError = document.errors.find(({ code }) => code !== 'DUPLICATE_KEY');
    const tagWarnings = document.warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED');
    for (const error of syntaxError ? [syntaxError] : [...document.errors, ...tagWarnings]) {
      const line = getLine(error.pos[0]);
      reportError(line, explainYamlError(error, textLines[line - 1] ?? ''));
    }
    const aliases = syntaxError
      ? undefined
      : resolveAliases(document, (node, message) => reportError(getLine(node.range?.[0]), message));
    const offset = document.contents?.range[0] ?? 0;
    return aliases ? new YamlValue({ file, lines, aliases, problems }, document.contents, 'the top level', offset) : [];
  });
  return problems.length > problemCount ? undefined : values.flat();
}
