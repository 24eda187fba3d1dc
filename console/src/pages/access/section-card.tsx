import { SearchX } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Catalog } from '../../api/catalog.ts';
import type { Policy } from '../../api/policy.ts';
import type { Draft } from '../../policy/draft.tsx';
import type { LayerEdit } from '../../policy/editors/editor.ts';
import { EndpointEditor } from '../../policy/editors/endpoint-editor.tsx';
import { FieldEditor } from '../../policy/editors/field-editor.tsx';
import { ModelEditor } from '../../policy/editors/model-editor.tsx';
import { getOwn, withProfile } from '../../policy/edits.ts';
import { matchesSearch } from '../../text/words.ts';
import { Card } from '../../ui/card.tsx';
import { Switch } from '../../ui/checkboxes.tsx';
import { SearchField, Select } from '../../ui/form.tsx';
import { EmptyState } from '../../ui/states.tsx';

interface SectionCardProps {
  readonly draft: Draft;
  readonly profile: string | undefined;
  readonly tab: 'endpoints' | 'fields' | 'metrics' | 'dimensions';
  readonly find: string;
}

const TIERS = [
  ['', 'Any tier'],
  ['silver', 'Silver and gold'],
  ['gold', 'Gold only'],
] as const;

const parseTier = (value: string): Policy['min_tier'] => (value === 'silver' || value === 'gold' ? value : undefined);

function filterCatalog(catalog: Catalog, search: string): Catalog {
  return {
    ...catalog,
    endpoints: catalog.endpoints.filter(({ endpoint, summary }) => matchesSearch(search, endpoint, summary)),
    schemas: catalog.schemas.filter((schema) =>
      matchesSearch(search, schema.name, ...[...schema.fields, ...schema.associations].map(({ name }) => name)),
    ),
    metrics: catalog.metrics.filter(({ name, description }) => matchesSearch(search, name, description)),
    dimensions: catalog.dimensions.filter(({ name, description }) => matchesSearch(search, name, description)),
  };
}

/** Edits one allow-list of the policy or of a profile. */
export function SectionCard({
  draft: { policy, catalog: fullCatalog, edit },
  profile,
  tab,
  find,
}: SectionCardProps): ReactNode {
  const [search, setSearch] = useState(find);
  const section = tab === 'fields' ? 'schemas' : tab;
  const layer = getOwn(policy.profiles, profile ?? '') ?? policy;
  const onEdit = (change: LayerEdit) =>
    edit((current) => (profile ? withProfile(current, profile, change(layer)) : change(current)));
  const catalog = filterCatalog(fullCatalog, search);
  const editor = { catalog, layer, onEdit, within: profile ? policy : undefined };
  const isLimited = layer[section] !== undefined;
  return (
    <Card flush>
      {profile && (
        <div className="toolbar">
          <Switch
            label={`Limit ${tab} in this profile`}
            hint={
              isLimited
                ? 'It gets only what is ticked here and open in the policy.'
                : 'It gets whatever the policy opens, now and later.'
            }
            checked={isLimited}
            onChange={(on) => onEdit((current) => ({ ...current, [section]: on ? policy[section] : undefined }))}
          />
        </div>
      )}
      {isLimited && (
        <>
          <div className="toolbar">
            <SearchField label={`Find ${tab}`} value={search} onChange={setSearch} />
            {tab === 'metrics' && !profile && (
              <Select
                bare
                label="Lowest tier shown"
                options={TIERS}
                value={policy.min_tier ?? ''}
                onChange={(value) => edit((current) => ({ ...current, min_tier: parseTier(value) }))}
              />
            )}
          </div>
          {catalog[section].length === 0 && (
            <EmptyState icon={SearchX} title={search ? 'Nothing matches' : `The project has no ${tab}`} />
          )}
          {tab === 'endpoints' && <EndpointEditor signatures {...editor} />}
          {tab === 'fields' && <FieldEditor uses={['read', 'write']} {...editor} />}
          {(tab === 'metrics' || tab === 'dimensions') && <ModelEditor section={tab} {...editor} />}
        </>
      )}
    </Card>
  );
}
