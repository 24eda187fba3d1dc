import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { item } from '../../../api/client.ts';
import { sentenceCase } from '../../../text/words.ts';
import { Badge } from '../../../ui/badge.tsx';
import { Card } from '../../../ui/card.tsx';
import { TwoLines } from '../../../ui/table.tsx';

interface Connection {
  readonly kind: string;
  readonly name: string;
  readonly status: string;
  readonly problem: string | null;
}

/** The parts of the model that cannot answer, or whose keys repeat. A rollup that is only waiting for its build is not among them. */
export function Connections(): ReactNode {
  const { data = [] } = useQuery({
    queryKey: ['tables', 'connections'],
    queryFn: () => item<Connection[]>('GET /v1/admin/connections'),
  });
  const wanting = data.filter(
    ({ kind, status, problem }) => status === 'failed' || (kind === 'cube' && problem !== null),
  );
  if (wanting.length === 0) return null;
  return (
    <Card flush title="What the model still needs">
      <ul className="lines">
        {wanting.map(({ kind, name, status, problem }) => (
          <li key={kind + name}>
            <TwoLines below={problem}>
              {sentenceCase(kind)} <code>{name}</code>
            </TwoLines>
            <Badge tone={status === 'failed' ? 'bad' : 'warn'}>
              {status === 'ok' ? 'Check keys' : sentenceCase(status)}
            </Badge>
          </li>
        ))}
      </ul>
    </Card>
  );
}
