// Random join graphs: a chain of five cubes, with more joins that make diamonds, shared lookups and a calendar.
import fc from 'fast-check';
import type { Link } from './star.ts';
import { TABLES, type TableName } from './tables.ts';

type Edge = Omit<Link, 'declaredBy'>;

const manyToOne = (child: TableName, parent: 'sales' | 'customers' | 'products' | 'regions' | 'countries'): Edge => ({
  child,
  parent,
  key: `${parent}_id`,
});

const onCalendar = (child: TableName, key: 'at' | 'due'): Edge => ({ child, parent: 'days', key });

const one = (...edges: Edge[]) => fc.constantFrom(...edges);

/** These connect all the cubes. The first four are the chain from `lines` to `countries`. */
const anyTree = fc.tuple(
  one(manyToOne('lines', 'sales')),
  one(manyToOne('sales', 'customers')),
  one(manyToOne('customers', 'regions'), manyToOne('customers', 'regions'), {
    ...manyToOne('customers', 'regions'),
    key: 'id',
  }),
  one(manyToOne('regions', 'countries')),
  one(manyToOne('visits', 'customers')),
  one(manyToOne('lines', 'products'), manyToOne('sales', 'products')),
  one(onCalendar('visits', 'at'), onCalendar('visits', 'at'), onCalendar('sales', 'due')),
);

/** Each closes a ring. */
const EXTRA_EDGES = [
  // A second chain of to-one joins to the same cube makes a diamond.
  manyToOne('products', 'countries'),
  manyToOne('sales', 'regions'),
  manyToOne('visits', 'regions'),
  manyToOne('lines', 'countries'),
  // A lookup that two cubes share is a shortcut between them.
  manyToOne('regions', 'products'),
  manyToOne('countries', 'products'),
  manyToOne('visits', 'products'),
  onCalendar('lines', 'due'),
  onCalendar('regions', 'due'),
  onCalendar('countries', 'due'),
];

const anyDeclaration = fc.constantFrom<Link['declaredBy']>(['child'], ['child'], ['parent'], ['child', 'parent']);

const pairOf = ({ child, parent }: Edge) => [child, parent].sort().join();

export const anyLinks: fc.Arbitrary<Link[]> = fc
  .tuple(anyTree, fc.shuffledSubarray(EXTRA_EDGES, { maxLength: 4 }))
  .map(([tree, extra]) => [...new Map([...tree, ...extra].map((edge) => [pairOf(edge), edge])).values()])
  .chain((edges) => fc.tuple(...edges.map((edge) => anyDeclaration.map((declaredBy) => ({ ...edge, declaredBy })))));

/** Some of the links, which leave one path from `sales` to each cube. */
export function anySpanningTree(links: readonly Link[]): fc.Arbitrary<Link[]> {
  return fc.shuffledSubarray([...links], { minLength: links.length }).map((shuffled) => {
    const reached = new Set<TableName>(['sales']);
    return TABLES.flatMap(() => {
      const link = shuffled.find(({ child, parent }) => reached.has(child) !== reached.has(parent));
      if (link) reached.add(link.child).add(link.parent);
      return link ?? [];
    });
  });
}
