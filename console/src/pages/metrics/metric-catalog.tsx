import { SearchX } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Metric } from '../../api/metrics.ts';
import { formatUtcDate } from '../../text/time.ts';
import { formatCount, matchesSearch } from '../../text/words.ts';
import { NameList, TierBadge } from '../../ui/badge.tsx';
import { LinkButton } from '../../ui/button.tsx';
import { Card, DescriptionList } from '../../ui/card.tsx';
import { Disclosure } from '../../ui/disclosure.tsx';
import { SearchField } from '../../ui/form.tsx';
import { EmptyState } from '../../ui/states.tsx';
import { TwoLines } from '../../ui/table.tsx';
import { createInitialState, linkToBuilder } from './query/builder-state.ts';

function Summary({ name, title, description, owner, tier, last_reviewed }: Metric): ReactNode {
  return (
    <span className="metric-line">
      <TwoLines below={description}>{title ?? <code>{name}</code>}</TwoLines>
      <span className="cut">{owner ?? <span className="muted">No owner</span>}</span>
      <small>{last_reviewed ? `Reviewed ${formatUtcDate(last_reviewed)}` : 'Not reviewed'}</small>
      <span>
        <TierBadge tier={tier} />
      </span>
    </span>
  );
}

function Definition({ metric }: { metric: Metric }): ReactNode {
  const facts = {
    Name: metric.title && <code>{metric.name}</code>,
    Calculation: metric.calculation,
    Context: metric.business_context,
    'Approved by': metric.approved_by,
    Unit: metric.unit,
    'Also called': metric.synonyms.join(', '),
    Answers: metric.common_questions.join(' '),
    'Can be cut by': metric.dimensions.length > 0 && <NameList names={metric.dimensions} />,
  };
  return (
    <>
      <DescriptionList facts={facts} />
      <div>
        <LinkButton href={linkToBuilder(createInitialState(metric))}>Query this metric</LinkButton>
      </div>
    </>
  );
}

export function MetricCatalog({ metrics }: { metrics: readonly Metric[] }): ReactNode {
  const [search, setSearch] = useState('');
  const matching = metrics.filter(({ name, title, description, owner, synonyms }) =>
    matchesSearch(search, name, title, description, owner, ...synonyms),
  );
  return (
    <Card flush>
      <div className="toolbar">
        <SearchField label="Find metrics" value={search} onChange={setSearch} />
        <small role="status">{formatCount(matching.length, 'metric')}</small>
      </div>
      {matching.length === 0 && <EmptyState icon={SearchX} title="No metric matches" />}
      {matching.map((metric) => (
        <Disclosure key={metric.name} summary={<Summary {...metric} />}>
          <Definition metric={metric} />
        </Disclosure>
      ))}
    </Card>
  );
}
