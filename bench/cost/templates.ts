// What the example's synthesized templates say about cost.
import fs from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { EXAMPLE_PROJECT } from '../../lib/package-root.ts';
import { synthesize } from '../../rehearsal/synth.ts';
import { scratchFolder } from '../fixtures.ts';

export interface BillableResource {
  /** Without its `AWS::`. */
  readonly Type: string;
  readonly Metadata: { readonly 'aws:cdk:path': string };
  readonly Properties: {
    readonly Metrics?: readonly { readonly MetricStat?: object }[];
    readonly PointInTimeRecoverySpecification?: { readonly PointInTimeRecoveryEnabled: boolean };
    readonly RetentionInDays?: number;
  };
}

const resource = z.object({
  Type: z.string().transform((type) => type.replace(/^AWS::/, '')),
  Metadata: z.object({ 'aws:cdk:path': z.string() }),
  Properties: z
    .object({
      Metrics: z.array(z.object({ MetricStat: z.object({}).optional() })),
      PointInTimeRecoverySpecification: z.object({ PointInTimeRecoveryEnabled: z.boolean() }),
      RetentionInDays: z.number(),
    })
    .partial()
    .default({}),
});
const template = z.object({ Resources: z.record(z.string(), resource) });

export interface TemplateFacts {
  readonly resources: readonly BillableResource[];
  /** By the table's name on the laptop. */
  hasRecovery(table: string): boolean;
  /** Of the functions' log group. */
  readonly logDays: number;
}

export async function readTemplates(): Promise<TemplateFacts> {
  const folder = await synthesize(EXAMPLE_PROJECT, scratchFolder());
  const resources = fs
    .readdirSync(folder)
    .filter((file) => file.endsWith('.template.json'))
    .map((file) => template.parse(JSON.parse(fs.readFileSync(path.join(folder, file), 'utf8'))))
    .flatMap(({ Resources }) => Object.values(Resources));
  const propertiesAt = (place: string): BillableResource['Properties'] => {
    const found = resources.find(({ Metadata }) =>
      Metadata['aws:cdk:path'].toLowerCase().endsWith(`/${place}/resource`),
    );
    if (!found) throw new Error(`The templates have no ${place}`);
    return found.Properties;
  };
  return {
    resources,
    hasRecovery: (table) =>
      propertiesAt(`tables/${table.split('-').at(-1)}`).PointInTimeRecoverySpecification?.PointInTimeRecoveryEnabled ===
      true,
    logDays: z.number().parse(propertiesAt('functions/shared-logs').RetentionInDays),
  };
}
