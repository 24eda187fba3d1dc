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

function readText(file: string, refuse: ReportError): string | undefined {
  try {
    return decodeText(fs.readFileSync(file), 'The file')
      .replace(/\r\n?/g, '\n')
      .replace(/^\uFEFF+/, '');
  } catch (error) {
    if (error instanceof ApiError) return refuse(Number(error.details?.line), error.message);
    return refuse(1, `The file cannot be read (${error instanceof Error && 'code' in error ? error.code : error}).`);
  }
}

/** What YAML would misread, or refuse with a message that hides the cause. */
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

/** Undefined where an alias has no anchor, or would expand without end. */
function resolveAliases(
  document: Document,
  refuse: (node: Node, message: string) => void,
): Map<Alias, Node> | undefined {
  const anchors = new Map<string, Node>();
  const aliases = new Map<Alias, Node>();
  let isSound = true;
  visit(document, {
    Node(_, node, ancestors) {
      if (node.anchor) anchors.set(node.anchor, node);
      if (!isAlias(node)) return;
      const target = anchors.get(node.source);
      if (target && !ancestors.includes(target)) aliases.set(node, target);
      else {
        isSound = false;
        refuse(
          node,
          `*${node.source} ${target ? 'is inside its own anchor' : 'has no anchor above it in this document'}.`,
        );
      }
    },
  });
  const [first] = aliases.keys();
  try {
    if (isSound && first) document.toJS({ maxAliasCount: MAX_ALIASES, mapAsMap: true });
  } catch {
    isSound = false;
    if (first) refuse(first, `The aliases expand to more than the limit of ${MAX_ALIASES} copies.`);
  }
  return isSound ? aliases : undefined;
}

/** The documents of one file. Undefined if any of it could not be read. */
export function readDocuments(project: string, file: string, problems: Problem[]): YamlValue[] | undefined {
  const before = problems.length;
  const refuse: ReportError = (line, message) => void problems.push({ severity: 'error', file, line, message });
  if (PROGRAM_FILE.test(file)) {
    const language = /\.py$/i.test(file) ? 'Python' : /s$/i.test(file) ? 'JavaScript' : 'Jinja';
    return refuse(1, `${language} models are not supported. Write this one as YAML, or move it out of the folder.`);
  }
  const text = readText(path.join(project, file), refuse);
  if (text === undefined) return undefined;
  const textLines = text.split('\n');
  for (const [index, fault] of textLines.map(findLineProblem).entries()) if (fault) return refuse(index + 1, fault);

  const lines = new LineCounter();
  const lineAt = (offset = 0): number => lines.linePos(offset).line;
  const values = parseAllDocuments(text, { lineCounter: lines, prettyErrors: false }).map((document) => {
    // After a fault of syntax, the parser's further errors are its echoes.
    const syntax = document.errors.find(({ code }) => code !== 'DUPLICATE_KEY');
    const tags = document.warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED');
    for (const error of syntax ? [syntax] : [...document.errors, ...tags]) {
      const line = lineAt(error.pos[0]);
      refuse(line, explainYamlError(error, textLines[line - 1] ?? ''));
    }
    const aliases = syntax
      ? undefined
      : resolveAliases(document, (node, message) => refuse(lineAt(node.range?.[0]), message));
    const offset = document.contents?.range[0] ?? 0;
    return aliases ? new YamlValue({ file, lines, aliases, problems }, document.contents, 'the top level', offset) : [];
  });
  return problems.length > before ? undefined : values.flat();
}
