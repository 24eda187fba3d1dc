import { type ReactNode, useState } from 'react';
import type { CatalogEndpoint } from '../../api/catalog.ts';
import { useKeys } from '../../api/keys.ts';
import type { Draft } from '../../policy/draft.tsx';
import { getOwn } from '../../policy/edits.ts';
import { PreviewPanel } from '../../policy/preview-panel.tsx';
import { Select } from '../../ui/form.tsx';

interface AccessPreviewProps {
  readonly draft: Draft;
  readonly profile: string | undefined;
  /** Whether the tab being edited is about metrics and not records. */
  readonly ofMetrics: boolean;
}

export function AccessPreview({ draft: { policy, catalog }, profile, ofMetrics }: AccessPreviewProps): ReactNode {
  const [keyId, setKeyId] = useState('');
  const keys = (useKeys().data ?? []).filter(({ status }) => status === 'active');
  const entries = getOwn(policy.profiles, profile ?? '')?.endpoints ?? policy.endpoints;
  // Endpoints that show what is being edited come first, and among those the open ones.
  const rank = ({ endpoint, schema }: CatalogEndpoint): number => {
    const isRelevant = ofMetrics ? endpoint === 'POST /v1/query' : schema !== null;
    const isOpen = getOwn(entries, endpoint)?.enabled;
    return (isRelevant ? 2 : 0) + (isOpen ? 1 : 0);
  };
  const viewer = keyId ? { key_id: keyId } : { key: { scopes: ['read', 'write'], profile } };
  const anyKey = ['', profile ? `A key with the profile ${profile}` : 'A key with no profile'] as const;
  return (
    <PreviewPanel policy={policy} viewer={viewer} endpoints={catalog.endpoints.toSorted((a, b) => rank(b) - rank(a))}>
      <Select
        label="Caller"
        value={keyId}
        onChange={setKeyId}
        options={[anyKey, ...keys.map(({ id, name, prefix }) => [id, `${name} (${prefix})`] as const)]}
      />
    </PreviewPanel>
  );
}
