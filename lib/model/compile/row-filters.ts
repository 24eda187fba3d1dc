// The `row_level` of an access rule.
import { type Dimension, ROW_OPERATORS, type RowFilter } from '../../../lambdas/compiler/model/model.ts';
import { readKeys } from '../yaml/keys.ts';
import type { YamlValue } from '../yaml/value.ts';

type MemberFilter = Extract<RowFilter, { kind: 'member' }>;

/** Finds the dimension that a filter names, and the name by which the rule holds it. */
export type FindDimension = (at: YamlValue) => { readonly name: string; readonly type: Dimension['type'] } | undefined;

const NO_ROWS: RowFilter = { kind: 'or', filters: [] };

/** For `securityContext.region`, the attribute `region` of the caller's member. */
export function parseAttributeReference(text: string): string | undefined {
  return /^\s*(?:securityContext|security_context|userAttributes|user_attributes)\.([A-Za-z]\w*)\s*$/.exec(text)?.[1];
}

function readFilterValue(
  at: YamlValue,
  type: Dimension['type'] | undefined,
): MemberFilter['values'][number] | undefined {
  const text = at.text();
  if (text === undefined) return undefined;
  if (/(?<!\\)\{/.test(text)) {
    const attribute = parseAttributeReference(/^\s*\{(.*)\}\s*$/.exec(text)?.[1] ?? '');
    return attribute
      ? { attribute }
      : at.error(`"${text}" is not supported. A value is fixed, or all of it is { securityContext.name }.`);
  }
  if (type === 'boolean')
    return /^(true|false)$/i.test(text) ? /^t/i.test(text) : at.error(`"${text}" is not true or false.`);
  if (type === 'time' && !/^\d{4}/.test(text)) return at.error(`"${text}" is not a date such as 2024-12-31.`);
  if (type !== 'number') return text.replace(/\\([{}])/g, '$1');
  if (!/^-?\d+(\.\d+)?$/.test(text)) return at.error(`"${text}" is not a number.`);
  // As text, a long id keeps all its digits.
  return String(Number(text)) === text ? Number(text) : text;
}

/** Undefined for an operator that takes one or more. */
function getValueCount(operator: MemberFilter['operator']): number | undefined {
  if (operator === 'set' || operator === 'notSet') return 0;
  if (operator.endsWith('DateRange')) return 2;
  return /^[gl]te?$|Date$/.test(operator) ? 1 : undefined;
}

function readMemberFilter(at: YamlValue, find: FindDimension): RowFilter | undefined {
  const keys = readKeys(at, {
    what: 'a row filter',
    keys: ['member', 'operator', 'values'],
    required: ['member', 'operator'],
  });
  const dimension = keys.member && find(keys.member);
  const written = keys.operator?.oneOf([...ROW_OPERATORS, 'in', 'notIn']);
  const operator = written === 'in' ? 'equals' : written === 'notIn' ? 'notEquals' : written;
  const given = keys.values?.shape === 'map' ? [keys.values] : (keys.values?.items() ?? []);
  const values = given.flatMap((value) => readFilterValue(value, dimension?.type) ?? []);
  if (!dimension || !operator || values.length < given.length) return undefined;

  const taken = getValueCount(operator);
  const mayBeList = taken === 2 && values.length === 1 && typeof values[0] === 'object';
  if (taken === undefined ? values.length === 0 : values.length !== taken && !mayBeList) {
    return at.error(
      `${operator} takes ${['no values', 'one value', 'two values'][taken ?? -1] ?? 'at least one value'}.`,
    );
  }
  if (/contains|With$/i.test(operator) && dimension.type !== 'string') {
    return at.error(`${operator} is for text, and ${dimension.name} is of type ${dimension.type}.`);
  }
  return { kind: 'member', member: dimension.name, operator, values };
}

function readFilterGroup(kind: 'and' | 'or', list: YamlValue, find: FindDimension): RowFilter {
  const items = list.items();
  if (items.length === 0 && list.shape === 'list') list.error(`${list.key} needs at least one filter.`);
  const filters = items.map((item) => readRowFilter(item, find) ?? NO_ROWS);
  return filters.length === 1 && filters[0] ? filters[0] : { kind, filters };
}

function readRowFilter(at: YamlValue, find: FindDimension): RowFilter | undefined {
  const [first, ...others] = at.entries();
  const group = [first, ...others].find((entry) => entry?.key === 'and' || entry?.key === 'or');
  if (!group) return readMemberFilter(at, find);
  if (others.length > 0) return group.error(`${group.key} must be the only key of its entry.`);
  return readFilterGroup(group.key === 'and' ? 'and' : 'or', group, find);
}

/** Null allows all rows. */
export function readRowLevel(at: YamlValue, find: FindDimension): RowFilter | null {
  const { filters, allow_all } = readKeys(at, { what: 'row_level', keys: ['filters', 'allow_all'] });
  if (!filters === !allow_all) at.error('row_level needs either filters or allow_all.');
  if (filters) return readFilterGroup('and', filters, find);
  return allow_all?.flag() ? null : NO_ROWS;
}
