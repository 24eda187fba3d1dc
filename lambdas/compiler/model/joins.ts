// The joins between cubes, and the rule that chooses one path where several lead to a cube.
import type { Cube, Join, RowExpr } from './model.ts';

/** A join, as it is walked from one cube to the next. */
export interface Hop {
  readonly from: string;
  readonly to: string;
  readonly on: RowExpr;
  /** Whether one row of `from` can meet several of `to`. */
  readonly toMany: boolean;
  /** Whether one row of `to` can meet several of `from`. */
  readonly fromMany: boolean;
  /** Whether `from` declares the join. If it does not, the join is walked backwards. */
  readonly isDeclared: boolean;
}

export type JoinPath = readonly Hop[];

export type JoinedCubes = Readonly<Record<string, Pick<Cube, 'name' | 'joins'>>>;

function toHop(from: string, { to, on, relationship }: Join): Hop {
  const toMany = relationship === 'one_to_many';
  const fromMany = relationship === 'many_to_one';
  return { from, to, on, toMany, fromMany, isDeclared: true };
}

export function reverseHop({ from, to, on, toMany, fromMany, isDeclared }: Hop): Hop {
  return { from: to, to: from, on, toMany: fromMany, fromMany: toMany, isDeclared: !isDeclared };
}

export function describePath(start: string, path: JoinPath): string {
  return [start, ...path.map(({ to }) => to)].join('.');
}

/** Whether each row at the start of the path meets at most one row at its end. */
export function isToOne(path: JoinPath): boolean {
  return path.every(({ toMany }) => !toMany);
}

/** The cube from which the path came to the lookup table where it ends, if it ends at one. */
function lookupEnteredFrom(path: JoinPath): string | undefined {
  // A one-to-one join only adds columns to the table that the path is at.
  const hop = path.findLast(({ toMany, fromMany }) => toMany || fromMany);
  return hop?.fromMany ? hop.from : undefined;
}

/**
 * The pairs of cubes that the path connects only by a lookup table that they share, as in `lines → days ← regions`.
 * Such a path pairs a line with every region that was opened on the day of the sale, which says nothing about the line.
 */
export function findSharedLookups(path: JoinPath): [string, string][] {
  return path.flatMap((hop, index): [string, string][] => {
    const entry = hop.toMany ? lookupEnteredFrom(path.slice(0, index)) : undefined;
    return entry === undefined ? [] : [[entry, hop.to]];
  });
}

/** A path's drawbacks as numbers, the most serious first. Ranks are compared in that order, and the lower one wins. */
type Rank = readonly number[];

interface RankedPath {
  readonly end: string;
  readonly path: JoinPath;
  readonly rank: Rank;
}

function compareRanks(first: RankedPath, second: RankedPath): number {
  const index = first.rank.findIndex((value, position) => value !== second.rank[position]);
  return (first.rank[index] ?? 0) - (second.rank[index] ?? 0);
}

/** A model's joins, each of which can be walked both ways. */
export class JoinGraph {
  readonly #hops = new Map<string, Hop[]>();
  readonly #toOneReach = new Map<string, Set<string>>();
  readonly #bestPaths = new Map<string, Map<string, RankedPath[]>>();

  constructor(cubes: JoinedCubes) {
    for (const { name, joins } of Object.values(cubes)) {
      const declared = joins.map((join) => toHop(name, join));
      this.#hops.set(name, declared);
    }
    // Where both cubes declare a join to each other, each walks its own.
    for (const hop of [...this.#hops.values()].flat()) {
      if (!this.hop(hop.to, hop.from)) this.#hops.get(hop.to)?.push(reverseHop(hop));
    }
  }

  /** The join from one cube straight to another. */
  hop(from: string, to: string): Hop | undefined {
    return this.#hops.get(from)?.find((hop) => hop.to === to);
  }

  /** The joins that lead straight to a cube. */
  hopsTo(cube: string): Hop[] {
    return (this.#hops.get(cube) ?? []).flatMap(({ to }) => this.hop(to, cube) ?? []);
  }

  /**
   * Finds the best path between two cubes. The list is empty if there is no path, and has two paths if the best ones
   * tie.
   */
  paths(from: string, to: string): JoinPath[] {
    const best = this.#bestPaths.get(from) ?? this.#search(from);
    this.#bestPaths.set(from, best);
    return (best.get(to) ?? []).slice(0, 2).map(({ path }) => path);
  }

  /** This is the rule that "Which path is taken" in the manual states. */
  #rank(path: JoinPath): Rank {
    const shared = findSharedLookups(path);
    const shortcuts = shared.filter(
      ([first, second]) => this.#isChained(first, second) || this.#isChained(second, first),
    );
    return [
      isToOne(path) ? 0 : 1,
      shortcuts.length,
      path.every(({ isDeclared }) => isDeclared) ? 0 : 1,
      shared.length,
      path.length,
    ];
  }

  /** Whether a chain of to-one joins leads from one cube to the other. */
  #isChained(from: string, to: string): boolean {
    let reached = this.#toOneReach.get(from);
    if (!reached) {
      reached = new Set([from]);
      for (const cube of reached) {
        for (const hop of this.#hops.get(cube) ?? []) if (!hop.toMany) reached.add(hop.to);
      }
      this.#toOneReach.set(from, reached);
    }
    return reached.has(to);
  }

  /** Dijkstra's search. Only a cube's best paths are continued, so a query meets each cube in one way. */
  #search(start: string): Map<string, RankedPath[]> {
    const best = new Map<string, RankedPath[]>();
    let candidates: RankedPath[] = [{ end: start, path: [], rank: this.#rank([]) }];
    while (candidates.length > 0) {
      const lowest = candidates.reduce((first, second) => (compareRanks(first, second) <= 0 ? first : second));
      const winners = candidates.filter((candidate) => compareRanks(candidate, lowest) === 0);
      const kept = winners.filter((winner) => keepUnlessRedundant(best, winner));
      const continued = kept.flatMap((winner) => this.#continue(winner, best));
      candidates = [...candidates, ...continued].filter(({ end }) => !best.has(end));
    }
    return best;
  }

  #continue({ end, path }: RankedPath, settled: ReadonlyMap<string, unknown>): RankedPath[] {
    const onward = (this.#hops.get(end) ?? []).filter(({ to }) => !settled.has(to));
    return onward.map((hop) => ({ end: hop.to, path: [...path, hop], rank: this.#rank([...path, hop]) }));
  }
}

/** Two paths are enough to show a tie. A third is kept only if the paths that continue it could rank differently. */
function keepUnlessRedundant(best: Map<string, RankedPath[]>, winner: RankedPath): boolean {
  const tied = best.get(winner.end) ?? [];
  const alike = tied.filter(({ path }) => lookupEnteredFrom(path) === lookupEnteredFrom(winner.path));
  if (alike.length >= 2) return false;
  best.set(winner.end, [...tied, winner]);
  return true;
}
