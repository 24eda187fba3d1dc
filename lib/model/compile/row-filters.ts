// Compiles the `row_level` of an access rule.
import { type Dimension, ROW_OPERATORS, type RowFilter } from '../../../lambdas/compiler/model/model.ts';
import { readKeys } from '../yaml/keys.ts';
import type { YamlValue } from '../yaml/value.ts';

type MemberFilter = Extract<RowFilter, { kind: 'member' }>;

/** Finds the dimension that a filter names. The result has the name under which the compiled rule stores it. */
export type FindDimension = (
  yaml: YamlValue,
) => { readonly name: string; readonly type: Dimension['type'] } | undefined;

const NO_ROWS: RowFilter = { kind: 'or', filters: [] };

/** Returns `region` for `securityContext.region`, which refers to an attribute of the calling member. */
export function parseAttributeReference(text: string): string | undefined {
  return /^\s*(?:securityContext|security_context|userAttributes|user_attributes)\.([A-Za-z]\w*)\s*$/.exec(text)?.[1];
}

function readFilterValue(
  yaml: YamlValue,
  type: Dimension['type'] | undefined,
): MemberFilter['values'][number] | undefined {
  const text = yaml.text();
  if (text === undefined) return undefined;
  if (/(?<!\\)\{/.test(text)) {
    const attribute = parseAttributeReference(/^\s*\{(.*)\}\s*$/.exec(text)?.[1] ?? '');
    return attribute
      ? { attribute }
      : yaml.error(`"${text}" is not supported. A value is fixed, or all of it is { securityContext.name }.`);
  }
  if (type === 'boolean') {
    return /^(true|false)$/i.test(text) ? /^t/i.test(text) : yaml.error(`"${text}" is not true or false.`);
  }
  if (type === 'time' && !/^\d{4}/.test(text)) return yaml.error(`"${text}" is not a date such as 2024-12-31.`);
  if (type !== 'number') return text.replace(/\\([{}])/g, '$1');
  if (!/^-?\d+(\.\d+)?$/.test(text)) return yaml.error(`"${text}" is not a number.`);
  // A number that a double would change, such as a long id, is kept as text.
  return String(Number(text)) === text ? Number(text) : text;
}

/** Returns how many values an operator takes, or undefined if it takes one or more. */
function getValueCount(operator: MemberFilter['operator']): number | undefined {
  if (operator === 'set' || operator === 'notSet') return 0;
  if (operator.endsWith('DateRange')) return 2;
  return /^[gl]te?$|Date$/.test(operator) ? 1 : undefined;
}

/** Cube accepts `in` and `notIn` as other names for `equals` and `notEquals`. */
function readOperator(value: YamlValue | undefined): MemberFilter['operator'] | undefined {
  const operator = value?.oneOf([...ROW_OPERATORS, 'in', 'notIn']);
  if (operator === 'in') return 'equals';
  return operator === 'notIn' ? 'notEquals' : operator;
}

function readMemberFilter(yaml: YamlValue, findDimension: FindDimension): RowFilter | undefined {
  const keys = readKeys(yaml, {
    label: 'a row filter',
    keys: ['member', 'operator', 'values'],
    required: ['member', 'operator'],
  });
  const dimension = keys.member && findDimension(keys.member);
  const operator = readOperator(keys.operator);
  const writtenValues = keys.values?.shape === 'map' ? [keys.values] : (keys.values?.items() ?? []);
  const values = writtenValues.flatMap((value) => readFilterValue(value, dimension?.type) ?? []);
  if (!dimension || !operator || values.length < writtenValues.length) return undefined;

  const expectedCount = getValueCount(operator);
  // One attribute may hold both ends of a date range.
  const mayBeList = expectedCount === 2 && values.length === 1 && typeof values[0] === 'object';
  if (expectedCount === undefined && values.length === 0) return yaml.error(`${operator} takes at least one value.`);
  if (expectedCount !== undefined && values.length !== expectedCount && !mayBeList) {
    return yaml.error(`${operator} takes ${['no values', 'one value', 'two values'][expectedCount]}.`);
  }
  if (/contains|With$/i.test(operator) && dimension.type !== 'string') {
    return yaml.error(`${operator} is for text, and ${dimension.name} is of type ${dimension.type}.`);
  }
  return { kind: 'member', member: dimension.name, operator, values };
}

function readFilterGroup(kind: 'and' | 'or', list: YamlValue, findDimension: FindDimension): RowFilter {
  const items = list.items();
  if (items.length === 0 && list.shape === 'list') list.error(`${list.key} needs at least one filter.`);
  const filters = items.map((item) => readRowFilter(item, findDimension) ?? NO_ROWS);
  return filters.length === 1 && filters[0] ? filters[0] : { kind, filters };
}

function readRowFilter(yaml: YamlValue, findDimension: FindDimension): RowFilter | undefined {
  const entries = yaml.entries();
  const group = entries.find(({ key }) => key === 'and' || key === 'or');
  if (!group) return readMemberFilter(yaml, findDimension);
  if (entries.length > 1) return group.error(`${group.key} must be the only key of its entry.`);
  return readFilterGroup(group.key === 'and' ? 'and' : 'or', group, findDimension);
}

/** Returns the filter that rows must pass, or null if all rows are allowed. */
export function readRowLevel(yaml: YamlValue, findDimension: FindDimension): RowFilter | null {
  const { filters, allow_all } = readKeys(yaml, { label: 'row_level', keys: ['filters', 'allow_all'] });
  if (!filters === !allow_all) yaml.error('row_level needs either filters or allow_all.');
  if (filters) return readFilterGroup('and', filters, findDimension);
  return allow_all?.flag() ? null : NO_ROWS;
}
