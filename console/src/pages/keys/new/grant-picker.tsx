import { type ReactNode, useState } from 'react';
import type { EditorProps } from '../../../policy/editors/editor.ts';
import { EndpointEditor } from '../../../policy/editors/endpoint-editor.tsx';
import { FieldEditor } from '../../../policy/editors/field-editor.tsx';
import { ModelEditor } from '../../../policy/editors/model-editor.tsx';
import { matchesSearch } from '../../../text/words.ts';
import { Card } from '../../../ui/card.tsx';
import { SearchField } from '../../../ui/form.tsx';

export function GrantPicker({ writes, ...editor }: EditorProps & { writes: boolean }): ReactNode {
  const [search, setSearch] = useState('');
  const { catalog } = editor;
  const endpoints = catalog.endpoints.filter(({ endpoint, summary }) => matchesSearch(search, endpoint, summary));
  return (
    <>
      <Card
        flush
        title="Endpoints"
        actions={<SearchField label="Find endpoints" value={search} onChange={setSearch} />}
      >
        <div className="capped">
          <EndpointEditor {...editor} catalog={{ ...catalog, endpoints }} />
          {endpoints.length === 0 && (
            <p className="toolbar muted">No endpoint matches, among those that the key's scopes allow.</p>
          )}
        </div>
      </Card>
      {catalog.schemas.length > 0 && (
        <Card flush title="Fields">
          <FieldEditor {...editor} uses={writes ? ['read', 'write'] : ['read']} />
        </Card>
      )}
      {(['metrics', 'dimensions'] as const).map(
        (section) =>
          catalog[section].length > 0 && (
            <Card flush key={section} title={section === 'metrics' ? 'Metrics' : 'Dimensions'}>
              <div className="capped">
                <ModelEditor {...editor} section={section} />
              </div>
            </Card>
          ),
      )}
    </>
  );
}
