import { SearchX } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { ApiError } from '../../../api/client.ts';
import { type Dimensions, type Metric, type QueryResult, useAnswer, useSql } from '../../../api/metrics.ts';
import { ClosedNotice } from '../../../policy/closed-notice.tsx';
import { useDraft } from '../../../policy/draft.tsx';
import { RefusalNotice } from '../../../policy/refusal-notice.tsx';
import { explain } from '../../../policy/refusals.ts';
import { useMe } from '../../../state/session.ts';
import { fromNow } from '../../../text/time.ts';
import { countOf, numberOf } from '../../../text/words.ts';
import { LinkButton } from '../../../ui/button.tsx';
import { Card } from '../../../ui/card.tsx';
import { Code, Json } from '../../../ui/code.tsx';
import { Notice } from '../../../ui/notice.tsx';
import { Empty, Failure, Loaded, Loading } from '../../../ui/states.tsx';
import { Segments } from '../../../ui/tabs.tsx';
import { type Question, requestOf } from './question.ts';
import { ResultChart } from './result-chart.tsx';
import { ResultTable } from './result-table.tsx';

const SQL_ROUTE = 'POST /v1/generate-sql';

function Sql({ request }: { request: object }): ReactNode {
  return <Loaded query={useSql(request)}>{({ sql }) => <Code label="SQL" text={sql} />}</Loaded>;
}

export function provenanceOf({ data, metadata, pagination: { total_rows } }: QueryResult): string {
  const { period, cache_hit, rollup, engine, execution_time_ms, data_freshness } = metadata;
  return [
    data.rows.length < total_rows
      ? `The first ${numberOf(data.rows.length)} of ${countOf(total_rows, 'row')}`
      : countOf(total_rows, 'row'),
    period.start && period.end && `${period.start} to ${period.end}`,
    `${execution_time_ms} ms from ${cache_hit ? 'the cache' : rollup ? `the rollup ${rollup}` : engine}`,
    `data from ${fromNow(data_freshness)}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

function QueryFailure({ error, retry }: { error: Error; retry: () => unknown }): ReactNode {
  const { member } = useMe();
  const draft = useDraft();
  const { code = '', status = 0 } = error instanceof ApiError ? error : {};
  const refused = draft && { code, policy: draft.saved.data, role: member.role, profiles: [member.profile] };
  if (refused && explain(refused))
    return (
      <>
        <Failure error={error} />
        <RefusalNotice {...refused} />
      </>
    );
  if (draft && (code === 'NO_DATA' || code === 'DATA_MISMATCH')) {
    return (
      <Notice tone="warn" action={<LinkButton href="#/metrics/tables">Upload a table</LinkButton>}>
        {error.message}
      </Notice>
    );
  }
  return (
    <Failure error={error} title="This query has no answer" retry={status >= 400 && status < 429 ? undefined : retry} />
  );
}

export function Answer({
  question,
  metrics,
  known,
}: {
  question: Question;
  metrics: readonly Metric[];
  known: Dimensions;
}): ReactNode {
  const [view, setView] = useState<'Result' | 'SQL' | 'Request'>('Result');
  const maySeeSql = useMe().endpoints.includes(SQL_ROUTE);
  const request = requestOf(question, known);
  const { data: result, error, isPlaceholderData, refetch } = useAnswer(question, request);
  if (error) return <QueryFailure error={error} retry={refetch} />;
  if (!result)
    return (
      <Card>
        <Loading label="Running the query" />
      </Card>
    );
  const shown = { result, question: result.question, metrics };
  return (
    <div className="fading" aria-busy={isPlaceholderData}>
      <Card
        title="Answer"
        about={provenanceOf(result)}
        actions={<Segments label="View" options={['Result', 'SQL', 'Request']} value={view} onChange={setView} />}
      >
        {view === 'Result' && result.data.rows.length === 0 && (
          <Empty icon={SearchX} title="No rows">
            Try a longer period or fewer filters.
          </Empty>
        )}
        {view === 'Result' && result.data.rows.length > 0 && (
          <>
            <ResultChart {...shown} />
            {result.question.dimensions.length > 0 && <ResultTable {...shown} known={known} />}
          </>
        )}
        {view === 'SQL' &&
          (maySeeSql ? (
            <Sql request={request} />
          ) : (
            <ClosedNotice title="The SQL is closed to you" routes={[SQL_ROUTE]} />
          ))}
        {view === 'Request' && <Json label="Body of POST /v1/query" value={request} />}
      </Card>
    </div>
  );
}
