// What CloudWatch would make of a template's alarms and metric filters. It refuses a pattern that it does not know.
import type { Template } from './template.ts';

interface Metric {
  Namespace: string;
  MetricName: string;
  Dimensions?: { Name: string; Value: string }[];
}

interface Alarm {
  AlarmName: string;
  AlarmDescription: string;
  Metrics: { MetricStat?: { Metric: Metric } }[];
}

interface Filter {
  FilterPattern: string;
  MetricTransformations: { MetricNamespace: string; MetricName: string; MetricValue: string }[];
}

type Line = Record<string, unknown>;

export const alarmsOf = (api: Template): Alarm[] => api.all<Alarm>('CloudWatch::Alarm').map((each) => each.Properties);

export const watchedBy = ({ Metrics }: Alarm): Metric[] => Metrics.flatMap((each) => each.MetricStat?.Metric ?? []);

function holds(term: string, line: Line): boolean {
  const [, field = '', operator, literal] = /^\(?\$\.(\w+) (=|>=|<) ("\w+"|\d+)\)?$/.exec(term) ?? [];
  if (!literal) throw new Error(`Unknown in a filter pattern: ${term}`);
  const value = line[field];
  const wanted = JSON.parse(literal);
  if (operator === '=') return value === wanted;
  return typeof value === 'number' && (operator === '<' ? value < wanted : value >= wanted);
}

/** The values that `lines` would publish, by `NAMESPACE NAME`. A metric with none is left out. */
export function metricsFrom(api: Template, lines: Line[]): Record<string, unknown[]> {
  const entries = api.all<Filter>('Logs::MetricFilter').flatMap(({ Properties }) => {
    const terms = Properties.FilterPattern.replace(/^\{ | \}$/g, '').split(' && ');
    const matching = lines.filter((line) => terms.every((term) => holds(term, line)));
    return Properties.MetricTransformations.map(({ MetricNamespace, MetricName, MetricValue }) => {
      const values = matching.map((line) => (MetricValue.startsWith('$.') ? line[MetricValue.slice(2)] : +MetricValue));
      return [`${MetricNamespace} ${MetricName}`, values.filter((value) => typeof value === 'number')] as const;
    });
  });
  return Object.fromEntries(entries.filter(([, values]) => values.length > 0));
}
