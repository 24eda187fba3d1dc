import { type ParseTree, parseTrino } from './parser-thread.ts';

/** A rule of Trino's grammar, by its name there, or a `Token`. */
export interface SqlNode {
  readonly kind: string;
  /** The tokens as typed, with a space between them and no comments. */
  readonly text: string;
  readonly children: readonly SqlNode[];
}

function simplify(node: ParseTree): SqlNode {
  if (typeof node === 'string') return { kind: 'Token', text: node, children: [] };
  const [kind, ...below] = node;
  const children = below.map(simplify);
  return {
    kind,
    children,
    get text() {
      return children.map(({ text }) => text).join(' ');
    },
  };
}

export function findChildren(node: SqlNode | undefined, kind: string): SqlNode[] {
  return node?.children.filter((child) => child.kind === kind) ?? [];
}

/** The node of this kind that `node` is, under any number of rules that only wrap it. */
export function unwrap(node: SqlNode | undefined, kind: string): SqlNode | undefined {
  if (!node || node.kind === kind) return node;
  return node.children.length === 1 ? unwrap(node.children[0], kind) : undefined;
}

/** The text of a string literal, if that is all the node is. */
export function readStringLiteral(node: SqlNode | undefined): string | undefined {
  return unwrap(node, 'BasicStringLiteral')?.text.slice(1, -1).replaceAll("''", "'");
}

/** An identifier without its quotes. */
export function readIdentifier({ text }: SqlNode): string {
  return text.startsWith('"') ? text.slice(1, -1).replaceAll('""', '"') : text;
}

/** The identifiers of a dotted name or a list, in lower case. */
export function readNameParts(node: SqlNode | undefined): string[] {
  return node?.children.filter(({ kind }) => kind !== 'Token').map((part) => readIdentifier(part).toLowerCase()) ?? [];
}

/** The tree of `sql`, which must be one query that Trino's grammar accepts. */
export async function parseTrinoQuery(sql: string): Promise<SqlNode> {
  const [first, ...others] = findChildren(simplify(await parseTrino(sql)), 'Statements');
  if (!first || others.length > 0) throw new Error('Only one sql statement is allowed.');
  const query = unwrap(first.children[0]?.children[0], 'QueryStatement');
  if (!query) throw new Error("Athena's stand-in runs SELECT statements only.");
  return query;
}
