import { type ReactNode, useState } from 'react';
import type { Parameters } from '../../api/client.ts';
import { useKeys } from '../../api/keys.ts';
import { nameOf, useMembers } from '../../api/members.ts';
import { useDraft } from '../../policy/draft.tsx';
import { GATES } from '../../policy/refusals.ts';
import { go, linkTo } from '../../state/location.ts';
import { Button, LinkButton } from '../../ui/button.tsx';
import { Form, type Option, Select, TextField } from '../../ui/form.tsx';

const NAMES = [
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

type Name = (typeof NAMES)[number];
type Filters = Readonly<Partial<Record<Name, string>>>;

export const filtersIn = (search: URLSearchParams): Filters =>
  Object.fromEntries(NAMES.map((name) => [name, search.get(name) ?? '']));

function midnight(day: string | undefined, daysLater: number): string | undefined {
  const time = new Date(`${day}T00:00`);
  time.setDate(time.getDate() + daysLater);
  return Number.isNaN(time.getTime()) ? day : time.toISOString();
}

/** The console's own calls would drown the timeline, but a search for something in particular must miss nothing. */
function trafficOf({ traffic, from, to, ...equal }: Filters): string {
  return traffic || (Object.values(equal).some(Boolean) ? 'all' : 'api');
}

/** The days are the reader's own, and both are included. */
export function queryOf(filters: Filters): Parameters {
  return { ...filters, traffic: trafficOf(filters), from: midnight(filters.from, 0), to: midnight(filters.to, 1) };
}

/** Those that are typed take effect together, as a search of an old period is slow. */
function TypedFilters({ filters }: { filters: Filters }): ReactNode {
  const [values, setValues] = useState(filters);
  const field = (name: Name) => ({
    value: values[name],
    onChange: (value: string) => setValues({ ...values, [name]: value.trim() }),
  });
  return (
    <Form className="filters" onSubmit={() => go(linkTo('/log', values))}>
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
  const members = (useMembers().data ?? []).map((member) => [member.id, nameOf(member)] as const);
  const endpoints = (useDraft()?.catalog.endpoints ?? []).map(({ endpoint }) => [endpoint, endpoint] as const);
  const choice = (name: Name, label: string, options: readonly Exclude<Option, string>[]) => {
    const value = filters[name] ?? '';
    const unlisted = value && !options.some(([listed]) => listed === value) ? [value] : [];
    return (
      <Select
        bare
        label={label}
        value={value}
        options={[['', `Any ${label.toLowerCase()}`], ...options, ...unlisted]}
        onChange={(next) => go(linkTo('/log', { ...filters, [name]: next }))}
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
          Object.entries(GATES).map(([gate, label]) => [gate, `Refused: ${label}`]),
        )}
        <Select
          bare
          label="Traffic"
          value={trafficOf(filters)}
          options={[
            ['api', 'Without admin calls'],
            ['all', 'With admin calls'],
          ]}
          onChange={(traffic) => go(linkTo('/log', { ...filters, traffic }))}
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
