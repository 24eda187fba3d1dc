import { ListFilter, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Scalar } from '../../api/policy.ts';
import type { Draft } from '../../policy/draft.tsx';
import { getOwn, withEntry, withProfile } from '../../policy/edits.ts';
import { parseTypedValue } from '../../text/values.ts';
import { Button, IconButton } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { Chip } from '../../ui/chip.tsx';
import { Form, Select, TextField } from '../../ui/form.tsx';
import { EmptyState } from '../../ui/states.tsx';

interface RuleProps {
  readonly dimension: string;
  readonly type: string | undefined;
  readonly values: readonly Scalar[];
  /** Called without values to remove the rule. */
  readonly onChange: (values?: readonly Scalar[]) => void;
}

function Rule({ dimension, type, values, onChange }: RuleProps): ReactNode {
  const [text, setText] = useState('');
  const add = (): void => {
    onChange([...new Set([...values, parseTypedValue(text.trim(), type)])]);
    setText('');
  };
  return (
    <div className="inset stack tight">
      <div className="row">
        <span className="grow">
          <code>{dimension}</code> is one of
        </span>
        <IconButton icon={X} label={`Remove the rule on ${dimension}`} onClick={() => onChange()} />
      </div>
      <div className="row">
        {values.map((value) => (
          <Chip
            key={String(value)}
            label={String(value)}
            onRemove={() => onChange(values.filter((kept) => kept !== value))}
          />
        ))}
        {values.length === 0 && <small>With no value, no row passes.</small>}
      </div>
      <Form className="row" onSubmit={add}>
        <TextField
          bare
          required
          label={`A value of ${dimension}`}
          placeholder="A value, exactly as stored"
          value={text}
          onChange={setText}
        />
        <Button type="submit">Add value</Button>
      </Form>
    </div>
  );
}

export function RowRules({
  draft: { policy, catalog, edit },
  profile: name,
}: {
  draft: Draft;
  profile: string | undefined;
}): ReactNode {
  const [dimension, setDimension] = useState('');
  const profile = getOwn(policy.profiles, name ?? '');
  if (!name || !profile) {
    return (
      <Card>
        <EmptyState icon={ListFilter} title="Row rules belong to a profile">
          Choose or add one above. A rule such as “region is Europe” then filters every metric for those who have it.
        </EmptyState>
      </Card>
    );
  }
  const rules = profile.row_access ?? {};
  const setRule = (dimension: string, values?: readonly Scalar[]) =>
    edit((current) => withProfile(current, name, { ...profile, row_access: withEntry(rules, dimension, values) }));
  const dimensionsWithoutRule = catalog.dimensions
    .filter((candidate) => candidate.type !== 'segment' && !getOwn(rules, candidate.name))
    .map((candidate) => candidate.name);
  const add = (): void => {
    setRule(dimension, []);
    setDimension('');
  };
  return (
    <Card title="Row rules" about="A row must meet them all. A metric that a rule cannot be applied to is refused.">
      {Object.entries(rules).map(([dimension, values]) => (
        <Rule
          key={dimension}
          dimension={dimension}
          values={values}
          type={catalog.dimensions.find((candidate) => candidate.name === dimension)?.type}
          onChange={(next) => setRule(dimension, next)}
        />
      ))}
      <Form className="row" onSubmit={add}>
        <Select
          bare
          required
          label="Dimension of the new rule"
          value={dimension}
          onChange={setDimension}
          options={[['', 'Choose a dimension'], ...dimensionsWithoutRule]}
        />
        <Button type="submit">Add rule</Button>
      </Form>
    </Card>
  );
}
