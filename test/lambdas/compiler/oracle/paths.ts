// The manual's rule for which path a query takes, applied by listing every path that there is.
import type { Link } from './star.ts';
import type { TableName } from './tables.ts';

export interface Step {
  readonly from: TableName;
  readonly to: TableName;
  readonly link: Link;
}

export type Path = readonly Step[];

const isOneToOne = ({ link }: Step) => link.key === 'id';
const goesUp = (step: Step) => step.from === step.link.child && !isOneToOne(step);
const goesDown = (step: Step) => step.from === step.link.parent && !isOneToOne(step);
const isDeclared = ({ from, link }: Step) => link.declaredBy.some((side) => link[side] === from);

export const fansOut = (path: Path) => path.some(goesDown);

/** The two cubes on either side of each lookup table that the path goes up to and then down from. */
export function lookupsShared(path: Path): [TableName, TableName][] {
  const steps = path.filter((step) => !isOneToOne(step));
  return steps.flatMap((step, at): [TableName, TableName][] => {
    const next = steps[at + 1];
    return next && goesUp(step) && goesDown(next) ? [[step.from, next.to]] : [];
  });
}

const endOf = (root: TableName, path: Path) => path.at(-1)?.to ?? root;

/** Every path from `root` that meets no cube twice. */
function everyPath(links: readonly Link[], root: TableName, path: Path = []): Path[] {
  const from = endOf(root, path);
  const onward = links
    .filter(({ child, parent }) => child === from || parent === from)
    .map((link) => ({ from, to: link.child === from ? link.parent : link.child, link }))
    .filter(({ to }) => to !== root && !path.some((step) => step.to === to));
  return [path, ...onward.flatMap((step) => everyPath(links, root, [...path, step]))];
}

/** Text that sorts the better path first. */
function rankOf(path: Path, isChained: (from: TableName, to: TableName) => boolean): string {
  const shared = lookupsShared(path);
  const shortcuts = shared.filter(([one, other]) => isChained(one, other) || isChained(other, one));
  return [Number(fansOut(path)), shortcuts.length, Number(!path.every(isDeclared)), shared.length, path.length].join();
}

function choosePaths(links: readonly Link[], root: TableName): Map<TableName, Path[]> {
  const chained = new Map<TableName, TableName[]>();
  const isChained = (from: TableName, to: TableName) => {
    const ends =
      chained.get(from) ?? everyPath(links, from).flatMap((path) => (fansOut(path) ? [] : endOf(from, path)));
    chained.set(from, ends);
    return ends.includes(to);
  };
  const ranked = everyPath(links, root)
    .map((path) => ({ path, rank: rankOf(path, isChained), end: endOf(root, path) }))
    .sort((one, other) => one.rank.localeCompare(other.rank));

  const chosen: typeof ranked = [];
  for (const each of ranked) {
    const continuesChosen = chosen.some(
      ({ path }) => path.length === each.path.length - 1 && path.every((step, at) => step === each.path[at]),
    );
    const isBeaten = chosen.some(({ end, rank }) => end === each.end && rank < each.rank);
    if (each.path.length === 0 || (continuesChosen && !isBeaten)) chosen.push(each);
  }
  const pathsTo = (cube: TableName) => chosen.flatMap(({ end, path }) => (end === cube ? [path] : []));
  return new Map(chosen.map(({ end }) => [end, pathsTo(end)]));
}

const known = new WeakMap<readonly Link[], Map<TableName, Map<TableName, Path[]>>>();

/** The best paths from one cube to another. More than one is a tie. */
export function bestPaths(links: readonly Link[], from: TableName, to: TableName): Path[] {
  const byRoot = known.get(links) ?? new Map();
  known.set(links, byRoot);
  if (!byRoot.has(from)) byRoot.set(from, choosePaths(links, from));
  return byRoot.get(from).get(to) ?? [];
}
