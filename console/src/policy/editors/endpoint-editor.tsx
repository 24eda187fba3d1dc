import type { ReactNode } from 'react';
import type { CatalogEndpoint } from '../../api/catalog.ts';
import { Badge, Route } from '../../ui/badge.tsx';
import { Checkbox, Switch } from '../../ui/checkboxes.tsx';
import { getOwn, withEndpoint } from '../edits.ts';
import type { EditorProps } from './editor.ts';
import { ShutBadge } from './shut-badge.tsx';

type Props = EditorProps & { readonly signatures?: boolean };

function EndpointRow({ entry, layer, within, signatures, onEdit }: Props & { entry: CatalogEndpoint }): ReactNode {
  const { endpoint: route, summary, available, feature } = entry;
  const { enabled = false, require_signature = false } = getOwn(layer.endpoints, route) ?? {};
  return (
    <li>
      <Switch
        label={<Route route={route} />}
        hint={summary}
        checked={enabled}
        onChange={(enabled) => onEdit((current) => withEndpoint(current, route, { enabled }))}
      />
      {!available && <Badge>Needs the {feature} feature</Badge>}
      {enabled && within && !getOwn(within.endpoints, route)?.enabled && <ShutBadge />}
      {signatures && (enabled || require_signature) && (
        <small>
          <Checkbox
            label={
              <>
                Require signature<span className="unseen"> for {route}</span>
              </>
            }
            checked={require_signature}
            onChange={(require_signature) => onEdit((current) => withEndpoint(current, route, { require_signature }))}
          />
        </small>
      )}
    </li>
  );
}

const METRIC_PATHS = /^\w+ \/v1\/(metrics|dimensions|query|generate-sql|sql)\b/;

/** Endpoints are grouped by path and not by schema, because a DELETE returns no schema. */
function chooseGroup({ endpoint }: CatalogEndpoint): string {
  return METRIC_PATHS.test(endpoint) ? 'metrics' : (/^\w+ (?:\/v\d+)?\/([^/]+)/.exec(endpoint)?.[1] ?? endpoint);
}

export function EndpointEditor(props: Props): ReactNode {
  const groups = [...Map.groupBy(props.catalog.endpoints, chooseGroup)];
  return groups
    .toSorted(([a], [b]) => Number(a === 'metrics') - Number(b === 'metrics'))
    .map(([name, entries]) => (
      <div key={name}>
        <p className="band">{name}</p>
        <ul className="lines">
          {entries.map((entry) => (
            <EndpointRow key={entry.endpoint} entry={entry} {...props} />
          ))}
        </ul>
      </div>
    ));
}
