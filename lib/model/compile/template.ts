// Cube's references, such as `{CUBE}.id`, are not valid SQL. Each is replaced with a quoted placeholder before parsing,
// and is resolved afterwards in the tree.
import type { Expr, Query } from '../../../lambdas/compiler/sql/tree.ts';
import { findUnknownFunctions, ModelSqlError } from '../sql/parse.ts';
import type { YamlValue } from '../yaml/value.ts';

/** Maps each placeholder to the dotted parts of the reference that it replaced. */
export type TemplateReferences = ReadonlyMap<string, readonly string[]>;

const PLACEHOLDER = /"?(__reference_\d+)"?/g;
const BRACES = /\\([{}])|(\$?)\{([^{}]*)\}/g;
const TOKENS = /--.*|\/\*[\s\S]*?\*\/|'[^']*'|"[^"]*"|\\[{}]|\$?\{[^{}]*\}/g;
const CONTEXT_VARIABLE =
  /\b(FILTER_PARAMS|FILTER_GROUP|SQL_UTILS|(?:SECURITY|USER|COMPILE)_CONTEXT|securityContext|userAttributes)\b/;

function refuseContext(inside: string): void {
  const [name] = CONTEXT_VARIABLE.exec(inside) ?? [];
  if (!name) return;
  const advice = /^(FILTER|SQL)/.test(name)
    ? 'Filters and time zones are applied for you.'
    : 'Limit rows with access_policy or meta.tenant_column.';
  throw new ModelSqlError(`${name} is not supported. ${advice}`);
}

/**
 * Inside quotes, braces are plain text, as in `'\d{4}'`. Text that Cube would take for a reference there is refused.
 */
function unescapeBraces(quoted: string): string {
  return quoted.replace(BRACES, (whole, escaped?: string, _?: string, inside = '') => {
    refuseContext(inside);
    if (/^\s*[A-Za-z_][\w.]*\s*$/.test(inside)) {
      throw new ModelSqlError(
        `${whole} is inside quotes, where it cannot be a reference. For the braces themselves, write \\{ and \\}.`,
      );
    }
    return escaped ?? whole;
  });
}

function insertPlaceholders(text: string, references: Map<string, readonly string[]>): string {
  return text.replace(TOKENS, (token, offset: number) => {
    if (/^[-/]/.test(token)) return token;
    if (/^['"\\]/.test(token)) return unescapeBraces(token);
    refuseContext(token);
    if (token.startsWith('$')) {
      throw new ModelSqlError(`${token} is how JavaScript models refer to things. Leave out the $.`);
    }
    const inside = token.slice(1, -1).trim();
    if (!/^\w+(\.\w+)*(\.sql\(\))?$/.test(inside)) {
      throw new ModelSqlError(`${token} is not a reference to a cube or a member.`);
    }
    const name = `__reference_${references.size}`;
    references.set(name, inside.split('.'));
    const isQuery = inside.endsWith('()') && !/\b(from|join)\s*$/i.test(text.slice(0, offset));
    return isQuery ? `SELECT * FROM "${name}"` : `"${name}"`;
  });
}

/** Parses the SQL in a YAML value with `parse`. A `ModelSqlError` is reported as a problem on that value. */
export function parseSqlTemplate<T extends Expr | Query>(
  yaml: YamlValue,
  parse: (sql: string, references: TemplateReferences) => T,
): { tree: T; references: TemplateReferences } | undefined {
  const text = yaml.text();
  if (text === undefined) return undefined;
  const references = new Map<string, readonly string[]>();
  try {
    const tree = parse(insertPlaceholders(text, references), references);
    for (const name of findUnknownFunctions(tree)) {
      yaml.error(`${yaml.key}: ${name}() is not a function that means the same on DuckDB and Athena.`);
    }
    return { tree, references };
  } catch (error) {
    if (!(error instanceof ModelSqlError)) throw error;
    const message = error.message.replace(PLACEHOLDER, (whole, name: string) => {
      const parts = references.get(name);
      return parts ? `{${parts.join('.')}}` : whole;
    });
    return yaml.error(`${yaml.key}: ${message}`);
  }
}
