// Reads the facts that affect cost from the example's synthesized templates.
import fs from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { EXAMPLE_PROJECT } from '../../lib/package-root.ts';
import { synthesize } from '../../rehearsal/synth.ts';
import { createScratchFolder } from '../fixtures.ts';

export interface BillableResource {
  /** The resource's type, without its `AWS::`. */
  readonly Type: string;
  readonly Metadata: { readonly 'aws:cdk:path': string };
  readonly Properties: {
    readonly Metrics?: readonly { readonly MetricStat?: object }[];
    readonly PointInTimeRecoverySpecification?: { readonly PointInTimeRecoveryEnabled: boolean };
    readonly RetentionInDays?: number;
  };
}

const resourceSchema = z.object({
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
const templateSchema = z.object({ Resources: z.record(z.string(), resourceSchema) });

export interface TemplateFacts {
  readonly resources: readonly BillableResource[];
  /** Tells whether a table, given by its name on the laptop, has point-in-time recovery. */
  hasRecovery(table: string): boolean;
  /** How many days the functions' log group keeps its lines. */
  readonly logDays: number;
}

export async function readTemplates(): Promise<TemplateFacts> {
  const folder = await synthesize(EXAMPLE_PROJECT, createScratchFolder());
  const resources = fs
    .readdirSync(folder)
    .filter((file) => file.endsWith('.template.json'))
    .map((file) => templateSchema.parse(JSON.parse(fs.readFileSync(path.join(folder, file), 'utf8'))))
    .flatMap(({ Resources }) => Object.values(Resources));
  const findProperties = (constructPath: string): BillableResource['Properties'] => {
    const resource = resources.find(({ Metadata }) =>
      Metadata['aws:cdk:path'].toLowerCase().endsWith(`/${constructPath}/resource`),
    );
    if (!resource) throw new Error(`The templates have no ${constructPath}`);
    return resource.Properties;
  };
  return {
    resources,
    hasRecovery(table) {
      const { PointInTimeRecoverySpecification } = findProperties(`tables/${table.split('-').at(-1)}`);
      return PointInTimeRecoverySpecification?.PointInTimeRecoveryEnabled === true;
    },
    logDays: z.number().parse(findProperties('functions/shared-logs').RetentionInDays),
  };
}
