import { ListFilter, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { ByName, Profile, Scalar } from '../../api/policy.ts';
import type { Draft } from '../../policy/draft.tsx';
import { getOwn, withEntry, withProfile } from '../../policy/edits.ts';
import { flattenRecordRules, withRecordRule } from '../../policy/record-rules.ts';
import { parseTypedValue } from '../../text/values.ts';
import { Button, IconButton } from '../../ui/button.tsx';
import { Card } from '../../ui/card.tsx';
import { Chip } from '../../ui/chip.tsx';
import { Form, Select, TextField } from '../../ui/form.tsx';
import { EmptyState } from '../../ui/states.tsx';

interface RuleProps {
  /** The dimension, or the field as `Schema.field`. */
  readonly subject: string;
  readonly type: string | undefined;
  readonly values: readonly Scalar[];
  /** Called without values to remove the rule. */
  readonly onChange: (values?: readonly Scalar[]) => void;
}

function Rule({ subject, type, values, onChange }: RuleProps): ReactNode {
  const [text, setText] = useState('');
  const add = (): void => {
    onChange([...new Set([...values, parseTypedValue(text.trim(), type)])]);
    setText('');
  };
  return (
    <div className="inset stack tight">
      <div className="row">
        <span className="grow">
          <code>{subject}</code> is one of
        </span>
        <IconButton icon={X} label={`Remove the rule on ${subject}`} onClick={() => onChange()} />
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
          label={`A value of ${subject}`}
          placeholder="A value, exactly as stored"
          value={text}
          onChange={setText}
        />
        <Button type="submit">Add value</Button>
      </Form>
    </div>
  );
}

interface RuleListProps {
  readonly kind: 'Dimension' | 'Field';
  readonly rules: ByName<readonly Scalar[]>;
  /** Everything that a rule can rest on. */
  readonly subjects: readonly { readonly name: string; readonly type?: string }[];
  readonly onChange: (subject: string, values?: readonly Scalar[]) => void;
}

function RuleList({ kind, rules, subjects, onChange }: RuleListProps): ReactNode {
  const [chosen, setChosen] = useState('');
  const subjectsWithoutRule = subjects.map(({ name }) => name).filter((name) => !getOwn(rules, name));
  const add = (): void => {
    onChange(chosen, []);
    setChosen('');
  };
  return (
    <>
      {Object.entries(rules).map(([subject, values]) => (
        <Rule
          key={subject}
          subject={subject}
          values={values}
          type={subjects.find(({ name }) => name === subject)?.type}
          onChange={(next) => onChange(subject, next)}
        />
      ))}
      <Form className="row" onSubmit={add}>
        <Select
          bare
          required
          label={`${kind} of the new rule`}
          value={chosen}
          onChange={setChosen}
          options={[['', `Choose a ${kind.toLowerCase()}`], ...subjectsWithoutRule]}
        />
        <Button type="submit">{kind === 'Field' ? 'Add record rule' : 'Add rule'}</Button>
      </Form>
    </>
  );
}

export function RowRules({
  draft: { policy, catalog, edit },
  profile: name,
}: {
  draft: Draft;
  profile: string | undefined;
}): ReactNode {
  const profile = getOwn(policy.profiles, name ?? '');
  if (!name || !profile) {
    return (
      <Card>
        <EmptyState icon={ListFilter} title="Row rules belong to a profile">
          Choose or add one above. A rule such as “region is Europe” then filters metrics or records for those who have
          it.
        </EmptyState>
      </Card>
    );
  }
  const setProfile = (next: Profile) => edit((current) => withProfile(current, name, next));
  const metricRules = profile.row_access ?? {};
  const fields = catalog.schemas.flatMap((schema) =>
    schema.fields.filter(({ comparable }) => comparable).map((field) => ({ name: `${schema.name}.${field.name}` })),
  );
  return (
    <div className="stack">
      <Card
        title="Rules on metrics"
        about="A row must meet them all. A metric that a rule cannot be applied to is refused."
      >
        <RuleList
          kind="Dimension"
          rules={metricRules}
          subjects={catalog.dimensions.filter(({ type }) => type !== 'segment')}
          onChange={(dimension, values) =>
            setProfile({ ...profile, row_access: withEntry(metricRules, dimension, values) })
          }
        />
      </Card>
      <Card
        title="Rules on records"
        about="A record that fails a rule on its schema does not exist for this profile, and cannot be written."
      >
        <RuleList
          kind="Field"
          rules={flattenRecordRules(profile)}
          subjects={fields}
          onChange={(field, values) => setProfile(withRecordRule(profile, field, values))}
        />
      </Card>
    </div>
  );
}
