import { literal } from '../../../lambdas/compiler/sql/build.ts';
import { readKeys } from '../yaml/keys.ts';
import type { YamlValue } from '../yaml/value.ts';
import { mergeCapabilities } from './meta.ts';
import type { BoundExpression } from './rows.ts';

/** A dimension's `case`. A label is text, or `{ sql }`. */
export function compileCase(
  at: YamlValue,
  read: (sql: YamlValue) => BoundExpression | undefined,
): BoundExpression | undefined {
  function labelOf(label: YamlValue | undefined): BoundExpression | undefined {
    if (label?.shape === 'map') {
      const { sql } = readKeys(label, { what: 'a label', keys: ['sql'], required: ['sql'] });
      return sql && read(sql);
    }
    const text = label?.text();
    return text === undefined ? undefined : { sql: literal('text', text), capabilities: [] };
  }

  const keys = readKeys(at, { what: 'a case', keys: ['when', 'else'], required: ['when'] });
  const entries = keys.when?.items() ?? [];
  const branches = entries.flatMap((entry) => {
    const { sql, label } = readKeys(entry, { what: 'a when', keys: ['sql', 'label'], required: ['sql', 'label'] });
    const [when, result] = [sql && read(sql), labelOf(label)];
    return when && result ? { when, result } : [];
  });
  const otherwise = labelOf(readKeys(keys.else, { what: 'an else', keys: ['label'], required: ['label'] }).label);
  if (entries.length === 0) return keys.when?.error('when needs at least one entry.');
  if (branches.length < entries.length) return undefined;
  const parts = [...branches.flatMap(({ when, result }) => [when, result]), ...(otherwise ? [otherwise] : [])];
  return {
    sql: {
      kind: 'case',
      branches: branches.map(({ when, result }) => ({ when: when.sql, result: result.sql })),
      otherwise: otherwise?.sql,
    },
    capabilities: mergeCapabilities(...parts.map(({ capabilities }) => capabilities)),
  };
}
