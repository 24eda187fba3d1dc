import { type ReactNode, useState } from 'react';
import type { QueryParameters } from '../../api/client.ts';
import { useKeys } from '../../api/keys.ts';
import { formatMemberName, useMembers } from '../../api/members.ts';
import { useDraft } from '../../policy/draft.tsx';
import { GATE_LABELS } from '../../policy/refusals.ts';
import { linkTo, navigate } from '../../state/location.ts';
import { Button, LinkButton } from '../../ui/button.tsx';
import { Form, type Option, Select, TextField } from '../../ui/form.tsx';

const FILTER_NAMES = [
  'key_id',
  'actor_id',
  'endpoint',
  'gate',
  'status',
  'from',
  'to',
  'request_id',
  'record_id',
  'field',
  'traffic',
] as const;

type FilterName = (typeof FILTER_NAMES)[number];
type Filters = Readonly<Partial<Record<FilterName, string>>>;

export const parseFilters = (search: URLSearchParams): Filters =>
  Object.fromEntries(FILTER_NAMES.map((name) => [name, search.get(name) ?? '']));

function toLocalMidnight(day: string | undefined, daysLater: number): string | undefined {
  const time = new Date(`${day}T00:00`);
  time.setDate(time.getDate() + daysLater);
  return Number.isNaN(time.getTime()) ? day : time.toISOString();
}

/**
 * The console's own calls would crowd the timeline, so they are hidden unless a filter searches for something specific.
 */
function chooseTraffic({ traffic, from, to, ...exactFilters }: Filters): string {
  return traffic || (Object.values(exactFilters).some(Boolean) ? 'all' : 'api');
}

/** Builds the request's query. The dates are in the reader's time zone, and both are included. */
export function buildLogQuery(filters: Filters): QueryParameters {
  return {
    ...filters,
    traffic: chooseTraffic(filters),
    from: toLocalMidnight(filters.from, 0),
    to: toLocalMidnight(filters.to, 1),
  };
}

/** The typed filters are applied together by a button, because searching an old period is slow. */
function TypedFilters({ filters }: { filters: Filters }): ReactNode {
  const [values, setValues] = useState(filters);
  const field = (name: FilterName) => ({
    value: values[name],
    onChange: (value: string) => setValues({ ...values, [name]: value.trim() }),
  });
  return (
    <Form className="filters" onSubmit={() => navigate(linkTo('/log', values))}>
      <TextField type="date" label="From" {...field('from')} />
      <TextField type="date" label="Through" {...field('to')} />
      <TextField label="Status" placeholder="403" pattern="[1-5][0-9][0-9]" {...field('status')} />
      <TextField label="Request id" {...field('request_id')} />
      <TextField label="Record id" {...field('record_id')} />
      <TextField label="Field that left" placeholder="email" {...field('field')} />
      <div>
        <Button type="submit">Apply</Button>
      </div>
    </Form>
  );
}

export function LogFilters({ filters }: { filters: Filters }): ReactNode {
  const hasTyped = Boolean(
    filters.from || filters.to || filters.status || filters.request_id || filters.record_id || filters.field,
  );
  const [more, setMore] = useState(false);
  const keys = (useKeys().data ?? []).map(({ id, name, prefix }) => [id, `${name} (${prefix})`] as const);
  const members = (useMembers().data ?? []).map((member) => [member.id, formatMemberName(member)] as const);
  const endpoints = (useDraft()?.catalog.endpoints ?? []).map(({ endpoint }) => [endpoint, endpoint] as const);
  const choice = (name: FilterName, label: string, options: readonly Exclude<Option, string>[]) => {
    const value = filters[name] ?? '';
    const unlisted = value && !options.some(([listed]) => listed === value) ? [value] : [];
    return (
      <Select
        bare
        label={label}
        value={value}
        options={[['', `Any ${label.toLowerCase()}`], ...options, ...unlisted]}
        onChange={(next) => navigate(linkTo('/log', { ...filters, [name]: next }))}
      />
    );
  };
  return (
    <search className="stack tight">
      <div className="filters">
        {choice('key_id', 'Key', keys)}
        {choice('actor_id', 'Member', members)}
        {choice('endpoint', 'Endpoint', endpoints)}
        {choice(
          'gate',
          'Outcome',
          Object.entries(GATE_LABELS).map(([gate, label]) => [gate, `Refused: ${label}`]),
        )}
        <Select
          bare
          label="Traffic"
          value={chooseTraffic(filters)}
          options={[
            ['api', 'Without admin calls'],
            ['all', 'With admin calls'],
          ]}
          onChange={(traffic) => navigate(linkTo('/log', { ...filters, traffic }))}
        />
        <div className="row">
          {!hasTyped && (
            <Button aria-expanded={more} onClick={() => setMore(!more)}>
              More filters
            </Button>
          )}
          {Object.values(filters).some(Boolean) && (
            <LinkButton kind="quiet" href="#/log">
              Clear
            </LinkButton>
          )}
        </div>
      </div>
      {(more || hasTyped) && <TypedFilters key={JSON.stringify(filters)} filters={filters} />}
    </search>
  );
}
