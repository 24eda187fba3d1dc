import type { ReactNode } from 'react';
import type { Policy } from '../../api/policy.ts';
import type { Draft } from '../../policy/draft.tsx';
import { listEnabled, withName } from '../../policy/edits.ts';
import { formatCount, sentenceCase } from '../../text/words.ts';
import { Badge } from '../../ui/badge.tsx';
import { Card } from '../../ui/card.tsx';
import { Checkbox, Switch } from '../../ui/checkboxes.tsx';
import { FieldGroup } from '../../ui/form.tsx';
import { NumberField } from '../../ui/number-field.tsx';

/** Edits the policy's settings that apply to every endpoint. */
export function Switches({ draft: { policy, saved, catalog, edit } }: { draft: Draft }): ReactNode {
  const update = (change: Partial<Policy>) => edit((current) => ({ ...current, ...change }));
  const { rate_limit: limit } = policy;
  const renderCheckboxes = (setting: 'allowed_roles' | 'scopes', names: readonly string[]) => (
    <div className="ticks">
      {names.map((name) => (
        <Checkbox
          key={name}
          label={sentenceCase(name)}
          checked={policy[setting].includes(name)}
          onChange={(on) => update({ [setting]: withName(policy[setting], name, on) })}
        />
      ))}
    </div>
  );
  const isOn = saved.data.api_enabled;
  return (
    <Card flush>
      <div className="toolbar main-switch">
        <Switch
          label="External API"
          hint={
            isOn
              ? `${formatCount(listEnabled(saved.data.endpoints).length, 'endpoint')} open. Switching it off stops every key and webhook, but not this console.`
              : 'Nothing leaves while it is off.'
          }
          checked={policy.api_enabled}
          onChange={(api_enabled) => update({ api_enabled })}
        />
        <Badge tone={isOn ? 'good' : 'neutral'}>{isOn ? 'Live' : 'Off'}</Badge>
      </div>
      <div className="settings">
        <FieldGroup label="Allowed roles">{renderCheckboxes('allowed_roles', catalog.roles)}</FieldGroup>
        <FieldGroup label="Allowed scopes">{renderCheckboxes('scopes', ['read', 'write'])}</FieldGroup>
        <FieldGroup label="Rate limit for each caller">
          <div className="row short">
            <NumberField
              bare
              label="Calls"
              max={1e9}
              value={limit.requests}
              onChange={(requests) => update({ rate_limit: { ...limit, requests } })}
            />{' '}
            in
            <NumberField
              bare
              label="Seconds"
              max={86_400}
              value={limit.window_seconds}
              onChange={(window_seconds) => update({ rate_limit: { ...limit, window_seconds } })}
            />{' '}
            s
          </div>
        </FieldGroup>
        <FieldGroup label="AI">
          <Switch
            label="Questions in words"
            hint="May go to a language model."
            checked={policy.ai?.enabled ?? false}
            onChange={(enabled) => update({ ai: { enabled } })}
          />
        </FieldGroup>
      </div>
    </Card>
  );
}
