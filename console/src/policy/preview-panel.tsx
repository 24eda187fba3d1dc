import { Eye } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { CatalogEndpoint } from '../api/catalog.ts';
import { type Preview, type PreviewCaller, usePreview } from '../api/insight.ts';
import type { Policy } from '../api/policy.ts';
import { Badge, NameList, StatusBadge } from '../ui/badge.tsx';
import { Card, DescriptionList } from '../ui/card.tsx';
import { Json } from '../ui/code.tsx';
import { useDebounced } from '../ui/debounced.ts';
import { Select } from '../ui/form.tsx';
import { Notice } from '../ui/notice.tsx';
import { EmptyState, Loaded } from '../ui/states.tsx';
import { GATE_LABELS } from './refusals.ts';

function PreviewResult({ preview, endpoint }: { preview: Preview; endpoint: CatalogEndpoint }): ReactNode {
  const { refusal, response, source } = preview;
  const names = (list: readonly string[]) => list.length > 0 && <NameList names={list} />;
  const rules = preview.row_rules.map(({ dimension, values }) => `${dimension}: ${values.map(String).join(', ')}`);
  const recordRules = preview.record_rules.map(
    ({ schema, field, values }) => `${schema}.${field}: ${values.map(String).join(', ')}`,
  );
  const metricDetails = {
    'Only rows with': names(rules),
    Metrics: names(preview.metrics) || 'None',
    Dimensions: names(preview.dimensions),
  };
  return (
    <>
      <div className="row">
        <StatusBadge status={preview.status} />
        {source && !refusal && (
          <small>{source === 'sample' ? 'Made-up values, real shape' : 'From your own records'}</small>
        )}
        {preview.signature_required && <Badge tone="info">Must be signed</Badge>}
      </div>
      {refusal && (
        <Notice tone="warn" title={GATE_LABELS[refusal.gate ?? ''] ?? 'Refused'}>
          {refusal.message}
        </Notice>
      )}
      {!refusal && recordRules.length > 0 && <DescriptionList facts={{ 'Only records with': names(recordRules) }} />}
      {!refusal && response !== null && <Json label="Previewed response" value={response} />}
      {!refusal && endpoint.scope === 'write' && <DescriptionList facts={{ 'May write': names(preview.writable) }} />}
      {!refusal && endpoint.scope === 'read' && response === null && <DescriptionList facts={metricDetails} />}
    </>
  );
}

function LivePreview({
  policy,
  viewer,
  endpoint,
}: {
  policy: Policy;
  viewer: PreviewCaller;
  endpoint: CatalogEndpoint;
}): ReactNode {
  const request = { ...viewer, policy, endpoint: endpoint.endpoint };
  const debounced = useDebounced(request);
  const preview = usePreview(debounced);
  const isStale = preview.isPlaceholderData || JSON.stringify(debounced) !== JSON.stringify(request);
  return (
    <div className="stack tight fading" aria-busy={isStale}>
      <Loaded query={preview}>{(data) => <PreviewResult preview={data} endpoint={endpoint} />}</Loaded>
    </div>
  );
}

interface PreviewPanelProps {
  readonly policy: Policy;
  readonly viewer: PreviewCaller;
  /** The first is shown until another is chosen. */
  readonly endpoints: readonly CatalogEndpoint[];
  readonly children?: ReactNode;
}

/**
 * Shows what a caller would get under a policy, saved or not. The server works it out with its real gates and filter.
 */
export function PreviewPanel({ policy, viewer, endpoints, children }: PreviewPanelProps): ReactNode {
  const [route, setRoute] = useState<string>();
  const endpoint = endpoints.find((candidate) => candidate.endpoint === route) ?? endpoints[0];
  return (
    <div className="aside">
      <Card title="Preview" about="Exactly what the caller will receive.">
        {children}
        {endpoint ? (
          <>
            <Select
              label="Request"
              value={endpoint.endpoint}
              onChange={setRoute}
              options={endpoints.map((candidate) => candidate.endpoint)}
            />
            <LivePreview key={endpoint.endpoint} policy={policy} viewer={viewer} endpoint={endpoint} />
          </>
        ) : (
          <EmptyState icon={Eye} title="Nothing is open yet">
            Switch an endpoint on to see its response here.
          </EmptyState>
        )}
      </Card>
    </div>
  );
}
