import { literal } from '../../../lambdas/compiler/sql/build.ts';
import { readKeys } from '../yaml/keys.ts';
import type { YamlValue } from '../yaml/value.ts';
import { mergeCapabilities } from './meta.ts';
import type { BoundExpression } from './rows.ts';

/** Compiles a dimension's `case`. Each label is either text or `{ sql }`. */
export function compileCase(
  yaml: YamlValue,
  compileSql: (sql: YamlValue) => BoundExpression | undefined,
): BoundExpression | undefined {
  function compileLabel(label: YamlValue | undefined): BoundExpression | undefined {
    if (label?.shape === 'map') {
      const { sql } = readKeys(label, { label: 'a label', keys: ['sql'], required: ['sql'] });
      return sql && compileSql(sql);
    }
    const text = label?.text();
    return text === undefined ? undefined : { sql: literal('text', text), capabilities: [] };
  }

  const keys = readKeys(yaml, { label: 'a case', keys: ['when', 'else'], required: ['when'] });
  const entries = keys.when?.items() ?? [];
  const branches = entries.flatMap((entry) => {
    const { sql, label } = readKeys(entry, { label: 'a when', keys: ['sql', 'label'], required: ['sql', 'label'] });
    const when = sql && compileSql(sql);
    const result = compileLabel(label);
    return when && result ? { when, result } : [];
  });
  const otherwise = compileLabel(readKeys(keys.else, { label: 'an else', keys: ['label'], required: ['label'] }).label);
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
