import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { fetchData } from '../../api/client.ts';
import type { ResponseData } from '../../api/responses.ts';
import { sentenceCase } from '../../text/words.ts';
import { Notice } from '../../ui/notice.tsx';

type HealthReport = ResponseData<'GET /v1/admin/health'>;

/** Shows a notice for each health check that fails. */
export function Health(): ReactNode {
  const { data } = useQuery({ queryKey: ['health'], queryFn: () => fetchData<HealthReport>('GET /v1/admin/health') });
  return data?.checks.map(
    ({ name, problem }) =>
      problem && (
        <Notice key={name} tone="warn" title={sentenceCase(name)}>
          {problem}
        </Notice>
      ),
  );
}
