import type { ReactNode } from 'react';
import type { CatalogSchema } from '../../api/catalog.ts';
import { Badge } from '../../ui/badge.tsx';
import { Checkbox } from '../../ui/checkboxes.tsx';
import { listReadableFields, listWritableFields, withField } from '../edits.ts';
import type { EditorProps } from './editor.ts';
import { ShutBadge } from './shut-badge.tsx';

type Use = 'read' | 'write';
type Props = EditorProps & { readonly uses: readonly Use[] };

function SchemaTable({ schema, layer, within, uses, onEdit }: Props & { schema: CatalogSchema }): ReactNode {
  const listOpenFields = (source: typeof layer) => ({
    read: listReadableFields(source, schema.name),
    write: listWritableFields(source, schema),
  });
  const open = listOpenFields(layer);
  const openInPolicy = within && listOpenFields(within);
  const needingConsent = Object.values(schema.consent).flat();
  const parts = [
    ...schema.fields.map((field) => ({ ...field, note: null })),
    ...schema.associations.map((association) => ({
      ...association,
      server_set: false,
      note: association.schema ? `Holds ${association.schema}` : 'Sent whole',
    })),
  ];
  return (
    <table className="fields" aria-label={`Fields of ${schema.name}`}>
      <thead>
        <tr>
          <th scope="col">{schema.name}</th>
          {uses.map((use) => (
            <th key={use} scope="col">
              {use === 'read' ? 'Read' : 'Write'}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {parts.map(({ name, sensitive, server_set, note }) => (
          <tr key={name}>
            <th scope="row">
              <span className="row">
                <code>{name}</code>
                {note && <Badge>{note}</Badge>}
                {sensitive && <Badge tone="bad">Sensitive</Badge>}
                {needingConsent.includes(name) && <Badge tone="info">Needs consent</Badge>}
                {openInPolicy && uses.some((use) => open[use].includes(name) && !openInPolicy[use].includes(name)) && (
                  <ShutBadge />
                )}
              </span>
            </th>
            {uses.map((use) => (
              <td key={use}>
                {!(use === 'write' && server_set) && (
                  <Checkbox
                    bare
                    label={`${use === 'read' ? 'Read' : 'Write'} ${schema.name}.${name}`}
                    checked={open[use].includes(name)}
                    onChange={(on) => onEdit((current) => withField(current, schema, name, use, on))}
                  />
                )}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function FieldEditor(props: Props): ReactNode {
  return props.catalog.schemas.map((schema) => <SchemaTable key={schema.name} schema={schema} {...props} />);
}
