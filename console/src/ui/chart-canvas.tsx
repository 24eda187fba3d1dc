import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  type ChartConfiguration,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
} from 'chart.js';
import { type ReactNode, useEffect, useRef } from 'react';
import { useTheme } from '../state/theme.ts';
import type { ChartProps } from './chart.tsx';

Chart.register(
  BarController,
  BarElement,
  LineController,
  LineElement,
  PointElement,
  CategoryScale,
  LinearScale,
  Legend,
  Tooltip,
);
Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;

// A canvas cannot use the style sheet's colours. These have enough contrast on both themes.
const PALETTE = ['#14919b', '#7a6ff0', '#d98a1f', '#d6568f', '#4c9a4a', '#3f83e0', '#a9743f', '#7d8896'];
const TONES = { warn: '#d98a1f', bad: '#dc4c4c' };
const AXIS_COLOURS = { light: { text: '#5b6672', line: '#e8ebee' }, dark: { text: '#9aa6b2', line: '#262e37' } };

const compact = new Intl.NumberFormat(undefined, { notation: 'compact', maximumSignificantDigits: 3 });

function buildConfiguration(
  { kind, labels, series, format }: ChartProps,
  colours: (typeof AXIS_COLOURS)['light'],
): ChartConfiguration<'bar' | 'line'> {
  const isHorizontal = kind === 'ranking';
  const stacked = kind === 'stacked';
  const allIntegers = series.every(({ values }) => values.every((value) => value === null || Number.isInteger(value)));
  const categoryAxis = {
    stacked,
    grid: { display: false },
    border: { color: colours.line },
    ticks: { color: colours.text, maxRotation: 0, autoSkipPadding: isHorizontal ? 0 : 24 },
  };
  const valueAxis = {
    stacked,
    beginAtZero: true,
    grid: { color: colours.line },
    border: { display: false },
    ticks: {
      color: colours.text,
      maxTicksLimit: 5,
      precision: allIntegers ? 0 : undefined,
      callback: (value: string | number) => compact.format(Number(value)),
    },
  };
  const datasets = series.map(({ name, values, tone }, seriesIndex) => {
    const colour = tone ? TONES[tone] : PALETTE[seriesIndex % PALETTE.length];
    // A point with no neighbour has no line, so it needs a dot to be seen.
    const pointRadius = values.map((_, index) => ((values[index - 1] ?? values[index + 1] ?? null) === null ? 3 : 0));
    const shape =
      kind === 'line' ? { borderWidth: 2, pointRadius } : { borderRadius: 3, maxBarThickness: isHorizontal ? 20 : 44 };
    return { label: name, data: [...values], backgroundColor: colour, borderColor: colour, ...shape };
  });
  return {
    type: kind === 'line' ? 'line' : 'bar',
    data: { labels: [...labels], datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      indexAxis: isHorizontal ? 'y' : 'x',
      interaction: { mode: 'index', intersect: false, axis: isHorizontal ? 'y' : 'x' },
      scales: isHorizontal ? { x: valueAxis, y: categoryAxis } : { x: categoryAxis, y: valueAxis },
      plugins: {
        legend: {
          display: series.length > 1,
          position: 'bottom',
          labels: { color: colours.text, usePointStyle: true, boxHeight: 7, boxWidth: 7 },
        },
        tooltip: {
          callbacks: {
            label: ({ dataset, raw }) => ` ${dataset.label}: ${raw === null ? 'none' : format(Number(raw))}`,
          },
        },
      },
    },
  };
}

export function ChartCanvas(props: ChartProps): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const theme = useTheme();
  useEffect(() => {
    const chart = canvas.current && new Chart(canvas.current, buildConfiguration(props, AXIS_COLOURS[theme]));
    return () => chart?.destroy();
  }, [props, theme]);
  return <canvas ref={canvas} role="img" aria-label={props.summary} />;
}
