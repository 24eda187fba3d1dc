import { lazy, type ReactNode, Suspense } from 'react';
import { Loading } from './states.tsx';

export interface Series {
  readonly name: string;
  readonly values: readonly (number | null)[];
  /** Without a tone, the series takes the next colour of the palette. */
  readonly tone?: 'warn' | 'bad';
}

export interface ChartProps {
  /** Describes the chart for screen readers. */
  readonly summary: string;
  readonly kind: 'line' | 'bars' | 'stacked' | 'ranking';
  readonly labels: readonly string[];
  readonly series: readonly Series[];
  readonly format: (value: number) => string;
}

const ChartCanvas = lazy(async () => ({ default: (await import('./chart-canvas.tsx')).ChartCanvas }));

export function Chart(props: ChartProps): ReactNode {
  return (
    <div className="chart">
      <Suspense fallback={<Loading />}>
        <ChartCanvas {...props} />
      </Suspense>
    </div>
  );
}
