import { type DocumentNode, GraphQLError, Kind, parse, type SelectionSetNode } from 'graphql';

/** The depth leaves room for the usual introspection query. */
const LIMITS = { tokens: 2000, depth: 15, aliases: 50, fields: 500 };

function overLimit(limitName: keyof typeof LIMITS): GraphQLError {
  const extensions = { code: 'QUERY_LIMIT_EXCEEDED', details: { [`limit_${limitName}`]: LIMITS[limitName] } };
  const limit = limitName === 'depth' ? `a depth of ${LIMITS.depth}` : `${LIMITS[limitName]} ${limitName}`;
  return new GraphQLError(`The query is over the limit of ${limit}.`, { extensions });
}

/**
 * Counts a fragment each time that it is spread, and stops at the first limit that is exceeded. Fragments that form a
 * cycle, or that double at each level, are therefore refused quickly.
 */
function checkSize({ definitions }: DocumentNode): void {
  const fragmentDefinitions = definitions.filter((definition) => definition.kind === Kind.FRAGMENT_DEFINITION);
  const fragments = new Map(fragmentDefinitions.map((fragment) => [fragment.name.value, fragment]));
  const counts = { aliases: 0, fields: 0 };
  const walk = ({ selections }: SelectionSetNode, depth: number): void => {
    if (depth > LIMITS.depth) throw overLimit('depth');
    for (const selection of selections) {
      const isField = selection.kind === Kind.FIELD;
      counts.fields += 1;
      if (isField && selection.alias) counts.aliases += 1;
      if (counts.fields > LIMITS.fields) throw overLimit('fields');
      if (counts.aliases > LIMITS.aliases) throw overLimit('aliases');
      const node = selection.kind === Kind.FRAGMENT_SPREAD ? fragments.get(selection.name.value) : selection;
      if (node?.selectionSet) walk(node.selectionSet, isField ? depth + 1 : depth);
    }
  };
  for (const definition of definitions) {
    if (definition.kind !== Kind.OPERATION_DEFINITION) continue;
    if (definition.operation !== 'query') {
      throw new GraphQLError(`A ${definition.operation} is not supported. Send a query.`);
    }
    walk(definition.selectionSet, 1);
  }
}

/** Validation can take quadratic time, so the limits are checked while parsing, before validation. */
export const parseWithinLimits: typeof parse = (source) => {
  const document = parse(source, { maxTokens: LIMITS.tokens });
  checkSize(document);
  return document;
};
