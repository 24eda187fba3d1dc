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
const INK = { light: { text: '#5b6672', line: '#e8ebee' }, dark: { text: '#9aa6b2', line: '#262e37' } };

const compact = new Intl.NumberFormat(undefined, { notation: 'compact', maximumSignificantDigits: 3 });

function configurationOf(
  { kind, labels, series, format }: ChartProps,
  ink: (typeof INK)['light'],
): ChartConfiguration<'bar' | 'line'> {
  const sideways = kind === 'ranking';
  const stacked = kind === 'stacked';
  const whole = series.every(({ values }) => values.every((value) => value === null || Number.isInteger(value)));
  const names = {
    stacked,
    grid: { display: false },
    border: { color: ink.line },
    ticks: { color: ink.text, maxRotation: 0, autoSkipPadding: sideways ? 0 : 24 },
  };
  const amounts = {
    ...{ stacked, beginAtZero: true, grid: { color: ink.line }, border: { display: false } },
    ticks: {
      color: ink.text,
      maxTicksLimit: 5,
      precision: whole ? 0 : undefined,
      callback: (value: string | number) => compact.format(Number(value)),
    },
  };
  const datasets = series.map(({ name, values, tone }, at) => {
    const colour = tone ? TONES[tone] : PALETTE[at % PALETTE.length];
    // A point with no neighbour has no line, so it needs a dot to be seen.
    const pointRadius = values.map((_, at) => ((values[at - 1] ?? values[at + 1] ?? null) === null ? 3 : 0));
    const shape =
      kind === 'line' ? { borderWidth: 2, pointRadius } : { borderRadius: 3, maxBarThickness: sideways ? 20 : 44 };
    return { label: name, data: [...values], backgroundColor: colour, borderColor: colour, ...shape };
  });
  return {
    type: kind === 'line' ? 'line' : 'bar',
    data: { labels: [...labels], datasets },
    options: {
      ...{ animation: false, maintainAspectRatio: false, indexAxis: sideways ? 'y' : 'x' },
      interaction: { mode: 'index', intersect: false, axis: sideways ? 'y' : 'x' },
      scales: sideways ? { x: amounts, y: names } : { x: names, y: amounts },
      plugins: {
        legend: {
          display: series.length > 1,
          position: 'bottom',
          labels: { color: ink.text, usePointStyle: true, boxHeight: 7, boxWidth: 7 },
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
    const chart = canvas.current && new Chart(canvas.current, configurationOf(props, INK[theme]));
    return () => chart?.destroy();
  }, [props, theme]);
  return <canvas ref={canvas} role="img" aria-label={props.summary} />;
}
