import { type ParseTree, parseTrino } from './parser-thread.ts';

/** A node of the syntax tree. Its kind is the name of a rule in Trino's grammar, or `Token`. */
export interface SqlNode {
  readonly kind: string;
  /** The tokens as typed, with a space between them and no comments. */
  readonly text: string;
  readonly children: readonly SqlNode[];
}

function toSqlNode(node: ParseTree): SqlNode {
  if (typeof node === 'string') return { kind: 'Token', text: node, children: [] };
  const [kind, ...childTrees] = node;
  const children = childTrees.map(toSqlNode);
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

/** Looks through rules that only wrap a single child, and returns the first node of this kind. */
export function unwrap(node: SqlNode | undefined, kind: string): SqlNode | undefined {
  if (!node || node.kind === kind) return node;
  return node.children.length === 1 ? unwrap(node.children[0], kind) : undefined;
}

/** Returns the value of a string literal, or undefined if the node is anything else. */
export function readStringLiteral(node: SqlNode | undefined): string | undefined {
  return unwrap(node, 'BasicStringLiteral')?.text.slice(1, -1).replaceAll("''", "'");
}

/** Returns an identifier without its quotes. */
export function readIdentifier({ text }: SqlNode): string {
  return text.startsWith('"') ? text.slice(1, -1).replaceAll('""', '"') : text;
}

/** Returns the identifiers of a dotted name or of a list, in lower case. */
export function readNameParts(node: SqlNode | undefined): string[] {
  return node?.children.filter(({ kind }) => kind !== 'Token').map((part) => readIdentifier(part).toLowerCase()) ?? [];
}

/** Parses `sql`, which must be a single query that Trino's grammar accepts. */
export async function parseTrinoQuery(sql: string): Promise<SqlNode> {
  const [first, ...others] = findChildren(toSqlNode(await parseTrino(sql)), 'Statements');
  if (!first || others.length > 0) throw new Error('Only one sql statement is allowed.');
  const query = unwrap(first.children[0]?.children[0], 'QueryStatement');
  if (!query) throw new Error("Athena's stand-in runs SELECT statements only.");
  return query;
}
