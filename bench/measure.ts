/** One measured result, which becomes a row of the printed table. */
export interface Figure {
  readonly name: string;
  readonly value: number;
  readonly unit: string;
  /** The highest value that meets the target. */
  readonly target?: number;
  /** The numbers that the value was worked out from. */
  readonly detail?: string;
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? Number.NaN;
}

export async function measureMs(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Returns the median of each contender's samples. The contenders take turns, so a busy machine slows them alike. */
export async function measureInTurns<Name extends string>(
  contenders: Readonly<Record<Name, (round: number) => Promise<number>>>,
  { rounds, warmUp }: { rounds: number; warmUp: number },
): Promise<Record<Name, number>> {
  const entries = Object.entries<(round: number) => Promise<number>>(contenders).map(([name, sample]) => ({
    name,
    sample,
    samples: [] as number[],
  }));
  for (let round = 0; round < warmUp + rounds; round++) {
    const order = round % 2 === 0 ? entries : entries.toReversed();
    for (const { sample, samples } of order) samples.push(await sample(round));
  }
  const medians = entries.map(({ name, samples }) => [name, median(samples.slice(warmUp))]);
  return Object.fromEntries(medians);
}

export function ratioFigure(name: string, ms: number, baseMs: number, target?: number): Figure {
  return { name, value: ms / baseMs, unit: '×', target, detail: `${ms.toFixed(1)} ms / ${baseMs.toFixed(1)} ms` };
}
