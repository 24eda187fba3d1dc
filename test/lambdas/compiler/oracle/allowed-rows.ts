// Nested-loop joins, under the caller's row rules.
import type { Joined } from './expressions.ts';
import { passes, shownValue } from './filters.ts';
import { bestPaths, fansOut, lookupsShared, type Path, type Step } from './paths.ts';
import { cubeOf, fieldOf, Refused, type Setting } from './question.ts';
import { type Caller, parentKeyOf, type Rule } from './star.ts';
import type { Row, TableName } from './tables.ts';

const rulesFor = (rules: readonly Rule[], { profile }: Caller) =>
  rules.filter(({ group }) => group === '*' || group === profile);

/** The rules that match a caller add up. */
function allows(rules: readonly Rule[], { caller, zone }: Setting, joined: Joined): boolean {
  if (rules.length === 0) return true;
  return rulesFor(rules, caller).some(({ rows }) => {
    if (!rows) return true;
    const values = rows.values === 'attribute' ? caller.labels : rows.values;
    if (values === undefined) return false;
    const filter = { field: rows.dimension, operator: rows.operator === 'equals' ? 'in' : 'not_in', value: values };
    return passes(filter, shownValue(fieldOf(rows.dimension), joined, zone));
  });
}

function relation(setting: Setting, cube: TableName): Row[] {
  return setting.tables[cube].filter((row) => allows(setting.star.cubes[cube].rules, setting, { [cube]: row }));
}

function leftJoin(rows: readonly Joined[], { from, to, link }: Step, others: readonly Row[]): Joined[] {
  const parentKey = parentKeyOf(link);
  const [near, far] = from === link.child ? ([link.key, parentKey] as const) : ([parentKey, link.key] as const);
  return rows.flatMap((joined) => {
    const key = joined[from]?.[near] ?? null;
    const matches = others.filter((other) => key !== null && other[far] === key);
    return matches.length ? matches.map((match) => ({ ...joined, [to]: match })) : [joined];
  });
}

/** The one path that a query takes between two cubes. A tie is refused with `status`. */
export function pathTaken({ star, inView }: Setting, from: TableName, to: TableName, status: 400 | 403 = 400): Path {
  const [path, tie] = bestPaths(inView ? star.view.links : star.links, from, to);
  if (!path || tie) throw new Refused(status);
  return path;
}

/** Whether the view's joins fan out between two cubes, where the model's own do not. */
export function viewFansOut(setting: Setting, from: TableName, to: TableName): boolean {
  return (
    setting.inView && fansOut(pathTaken(setting, from, to)) && !bestPaths(setting.star.links, from, to).some(fansOut)
  );
}

function pathOfRule(setting: Setting, root: TableName, dimension: string): Path {
  const path = pathTaken(setting, root, cubeOf(dimension), 403);
  if (lookupsShared(path).length > 0) throw new Refused(403);
  return path;
}

/** The rows of `root` that the caller may see, each with every match in `cubes`. */
export function allowedRows(setting: Setting, root: TableName, cubes: readonly TableName[]): Joined[] {
  const { star, caller, zone, inView } = setting;
  const viewRules = inView ? rulesFor(star.view.rules, caller) : [];
  const rowAccess = Object.entries(typeof caller.profile === 'object' ? caller.profile : {});
  // A rule that allows all rows, or one that lacks its attribute, is decided without a join.
  const needsJoin = ({ rows }: Rule) => rows?.values !== 'attribute' || caller.labels !== undefined;
  const joining = viewRules.every(({ rows }) => rows) ? viewRules.filter(needsJoin) : [];
  const ruled = [...joining.flatMap(({ rows }) => rows?.dimension ?? []), ...rowAccess.map(([name]) => name)];

  const paths = [
    ...cubes.map((cube) => pathTaken(setting, root, cube)),
    ...ruled.map((name) => pathOfRule(setting, root, name)),
  ];
  if (rowAccess.some(([name]) => viewFansOut(setting, root, cubeOf(name)))) throw new Refused(403);
  const steps = new Set(paths.flat());
  let rows: Joined[] = relation(setting, root).map((row) => ({ [root]: row }));
  // Beyond a to-many join, the query meets only the rows that the caller may see of that cube itself.
  const asked = new Set(paths.slice(0, cubes.length).flat());
  const rowsBeyond = (step: Step): Row[] =>
    asked.has(step) && fansOut([step])
      ? [...new Set(allowedRows(setting, step.to, []).flatMap((joined) => joined[step.to] ?? []))]
      : relation(setting, step.to);
  for (const step of steps) rows = leftJoin(rows, step, rowsBeyond(step));
  return rows.filter(
    (joined) =>
      allows(viewRules, setting, joined) &&
      rowAccess.every(([name, values]) => values.includes(shownValue(fieldOf(name), joined, zone))),
  );
}
