import type { ReactNode } from 'react';
import { Card } from '../../ui/card.tsx';
import { listAlternatives, type OpenApi, resolveReference, type Schema } from './openapi.ts';

/** A schema may contain itself, so the tree is cut off at this depth. */
const MAX_DEPTH = 5;

function describeType(schemaOrReference: Schema, document: OpenApi): string {
  const schema = resolveReference(schemaOrReference, document);
  const values = schema.const === undefined ? schema.enum : [schema.const];
  if (values) return values.map((value) => JSON.stringify(value)).join(' or ');
  if (schema.items) return `list of ${schema.items.$ref ? 'object' : describeType(schema.items, document)}`;
  const types = schema.type
    ? [schema.format ?? schema.type].flat()
    : listAlternatives(schema).map((choice) => describeType(choice, document));
  return [...new Set(types)].join(' or ') || 'anything';
}

function collectProperties(schemaOrReference: Schema, document: OpenApi): Map<string, Schema & { needed?: boolean }> {
  const schema = resolveReference(schemaOrReference, document);
  const inner = [...listAlternatives(schema), ...(schema.items ? [schema.items] : [])];
  const ownProperties = Object.entries(schema.properties ?? {}).map(
    ([name, property]) => [name, { ...property, needed: schema.required?.includes(name) }] as const,
  );
  return new Map([...ownProperties, ...inner.flatMap((innerSchema) => [...collectProperties(innerSchema, document)])]);
}

function Properties({ schema, document, level }: { schema: Schema; document: OpenApi; level: number }): ReactNode {
  const properties = [...collectProperties(schema, document)];
  if (properties.length === 0 || level > MAX_DEPTH) return null;
  return (
    <ul className="schema">
      {properties.map(([name, property]) => (
        <li key={name}>
          <code>
            {name}
            {property.needed ? '' : '?'}
          </code>{' '}
          <small>
            {describeType(property, document)}
            {property.description && ` · ${property.description}`}
          </small>
          <Properties schema={property} document={document} level={level + 1} />
        </li>
      ))}
    </ul>
  );
}

export function SchemaCard({
  title,
  schema,
  document,
}: {
  title: string;
  schema: Schema;
  document: OpenApi;
}): ReactNode {
  if (collectProperties(schema, document).size === 0) return null;
  return (
    <Card title={title}>
      <Properties schema={schema} document={document} level={1} />
    </Card>
  );
}
