// Reads as much of Markdown as the checks of the manual need.
import fs from 'node:fs';
import path from 'node:path';

const FENCED_BLOCK = /^ *```(\w*)(?: title="(.+)")?\n([\s\S]*?)^ *```$/gm;
const NOT_OURS = new Set(['node_modules', 'dist', 'cdk.out']);

export interface CodeBlock {
  readonly language: string;
  /** The name of the file that the reader saves this block as. */
  readonly title: string | undefined;
  readonly text: string;
  /** Whether only blank lines separate this block from the previous one. */
  readonly followsBlock: boolean;
}

export function parseCodeBlocks(page: string): CodeBlock[] {
  return [...page.matchAll(FENCED_BLOCK)].map((match) => {
    const [, language = '', title, text = ''] = match;
    const followsBlock = page.slice(0, match.index).trimEnd().endsWith('```');
    return { language, title, text, followsBlock };
  });
}

/** Lists the Markdown files under `root`, as paths relative to it. */
export function findPages(root: string, folder = '.'): string[] {
  return fs.readdirSync(path.join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const name = path.join(folder, entry.name);
    if (entry.name.startsWith('.') || NOT_OURS.has(entry.name)) return [];
    if (entry.isDirectory()) return findPages(root, name);
    return name.endsWith('.md') ? [name] : [];
  });
}

const readProse = (file: string): string => fs.readFileSync(file, 'utf8').replace(FENCED_BLOCK, '');

/** Lists the anchors that GitHub gives to a page's headings. */
function listAnchors(file: string): string[] {
  return [...readProse(file).matchAll(/^#+ (.+)$/gm)].map(([, heading = '']) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

/** Lists the targets of a page's links and images, except those on other sites. */
export function listLinks(file: string): string[] {
  const prose = readProse(file).replace(/`[^`\n]*`/g, '');
  return [...prose.matchAll(/\]\((?![a-z]+:)([^)\s]+)\)/g)].map(([, target = '']) => target);
}

/** Whether `link`, written in the file `from`, names a file and a heading that exist. */
export function linkResolves(from: string, link: string): boolean {
  const [target, anchor] = link.split('#');
  const file = target ? path.join(path.dirname(from), target) : from;
  return fs.existsSync(file) && (anchor === undefined || listAnchors(file).includes(anchor));
}

export function findBrokenLinks(root: string): string[] {
  return findPages(root).flatMap((page) => {
    const file = path.join(root, page);
    const broken = listLinks(file).filter((link) => !linkResolves(file, link));
    return broken.map((link) => `${page}: ${link}`);
  });
}
