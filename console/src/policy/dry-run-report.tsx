import type { ReactNode } from 'react';
import { type Coverage, type DryRun, type TrafficGroup, useDryRun } from '../api/insight.ts';
import type { Policy } from '../api/policy.ts';
import { formatDateTime } from '../text/time.ts';
import { formatCount, formatList } from '../text/words.ts';
import { NameList, Route, type Tone } from '../ui/badge.tsx';
import { Notice } from '../ui/notice.tsx';
import { Loaded } from '../ui/states.tsx';

const MAX_SHOWN = 6;

const EFFECTS = [
  { list: 'newly_refused', tone: 'warn', verb: 'refused' },
  { list: 'fields_lost', tone: 'warn', verb: 'withheld fields in' },
  { list: 'rows_changed', tone: 'warn', verb: 'applied other row rules to' },
  { list: 'newly_allowed', tone: 'info', verb: 'allowed' },
  { list: 'fields_gained', tone: 'info', verb: 'added fields to' },
] as const;

/**
 * Leaves out the calls that the policy in force would already treat this way, since the new change is not their cause.
 */
function excludeEarlierChanges(groups: readonly TrafficGroup[]): TrafficGroup[] {
  return groups
    .map((group) => ('already' in group ? { ...group, count: group.count - group.already } : group))
    .filter(({ count }) => count > 0);
}

const nameCaller = ({ name }: TrafficGroup): string => name ?? 'an unknown caller';

function Effect({ tone, lead, groups }: { tone: Tone; lead: string; groups: readonly TrafficGroup[] }): ReactNode {
  if (groups.length === 0) return null;
  const calls = formatCount(
    groups.reduce((sum, { count }) => sum + count, 0),
    'call',
  );
  return (
    <Notice tone={tone} title={`${lead} ${calls} from ${formatList([...new Set(groups.map(nameCaller))], 3)}`}>
      <ul className="traffic">
        {groups.slice(0, MAX_SHOWN).map((group) => (
          <li key={`${group.key_id} ${group.actor_id} ${group.endpoint}`}>
            <Route route={group.endpoint} />{' '}
            <span>
              {formatCount(group.count, 'call')} by {nameCaller(group)}
            </span>
            {'fields' in group && <NameList names={group.fields} />}
          </li>
        ))}
        {groups.length > MAX_SHOWN && <li>and {groups.length - MAX_SHOWN} more</li>}
      </ul>
    </Notice>
  );
}

export function CoverageNote({ coverage }: { coverage: Coverage }): ReactNode {
  if (coverage.complete) return null;
  return (
    <Notice tone="warn">
      The log was too long to read whole. This covers the calls since {formatDateTime(coverage.covered_from)}.
    </Notice>
  );
}

function Report({ run }: { run: DryRun }): ReactNode {
  if (run.requests === 0 && run.coverage.complete) return <p className="muted">There were no calls to replay.</p>;
  const effects = EFFECTS.map(({ list, ...wording }) => ({ ...wording, groups: excludeEarlierChanges(run[list]) }));
  const harmless = effects.every(({ groups }) => groups.length === 0);
  const decided = run.requests - run.undetermined;
  return (
    <>
      {harmless && decided > 0 && (
        <Notice tone={run.undetermined === 0 ? 'good' : 'neutral'}>
          {formatCount(decided, 'call')} replayed. None would have gone differently.
        </Notice>
      )}
      {effects.map(({ verb, ...effect }) => (
        <Effect key={verb} lead={`This would have ${verb}`} {...effect} />
      ))}
      {!harmless && <small>{formatCount(decided, 'call')} replayed.</small>}
      <Effect tone="warn" lead="The log cannot say what would have become of" groups={run.undetermined_groups} />
      <CoverageNote coverage={run.coverage} />
    </>
  );
}

export function DryRunReport({ policy }: { policy: Policy }): ReactNode {
  return <Loaded query={useDryRun(policy)}>{(run) => <Report run={run} />}</Loaded>;
}
