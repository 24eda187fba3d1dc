import * as z from 'zod';
import type { ScheduleSpec } from '../../lib/build/manifest.ts';
import type { Assembly } from '../template/assembly.ts';

const codeSchema = z.object({ S3Key: z.string() });
const functionSchema = z.object({
  Code: codeSchema,
  Handler: z.string().regex(/^index\.\w+$/),
  Runtime: z.string(),
  Role: z.string(),
  MemorySize: z.number().default(128),
  Timeout: z.number().default(3),
  Layers: z.array(z.string()).default([]),
  Environment: z.object({ Variables: z.record(z.string(), z.string()) }).optional(),
  LoggingConfig: z.object({ LogGroup: z.string().optional() }).optional(),
});
const mappingSchema = z.object({ FunctionName: z.string(), EventSourceArn: z.string(), BatchSize: z.literal(1) });
const ruleSchema = z.object({
  ScheduleExpression: z.string().optional(),
  State: z.string().default('ENABLED'),
  Targets: z.array(z.object({ Arn: z.string() })),
});
const permissionSchema = z.object({
  FunctionName: z.string(),
  Principal: z.string(),
  SourceArn: z.string().optional(),
});

export interface DeployedFunction {
  readonly name: string;
  readonly arn: string;
  readonly roleArn: string;
  readonly runtime: string;
  /** The folder of the function's bundle. */
  readonly code: string;
  readonly handler: string;
  readonly layers: readonly string[];
  readonly environment: Readonly<Record<string, string>>;
  readonly memoryMb: number;
  readonly timeoutSeconds: number;
  readonly logGroup: string;
  /** The queue that the function consumes, if any. */
  readonly queueArn: string | undefined;
}

export function readFunctions(assembly: Assembly): DeployedFunction[] {
  const layers = assembly.all('Lambda::LayerVersion', z.object({ Content: codeSchema }));
  const mappings = assembly.all('Lambda::EventSourceMapping', mappingSchema).map(({ properties }) => properties);
  return assembly.all('Lambda::Function', functionSchema).map(({ name, attributes: { Ref, Arn }, properties }) => ({
    name,
    arn: Arn,
    roleArn: properties.Role,
    runtime: properties.Runtime,
    code: assembly.asset(properties.Code.S3Key),
    handler: properties.Handler.slice('index.'.length),
    layers: layers
      .filter(({ attributes }) => properties.Layers.includes(attributes.Ref))
      .map((layer) => assembly.asset(layer.properties.Content.S3Key)),
    environment: properties.Environment?.Variables ?? {},
    memoryMb: properties.MemorySize,
    timeoutSeconds: properties.Timeout,
    logGroup: properties.LoggingConfig?.LogGroup ?? `/aws/lambda/${Ref}`,
    queueArn: mappings.find(({ FunctionName }) => FunctionName === Ref || FunctionName === Arn)?.EventSourceArn,
  }));
}

const MINUTES_PER_UNIT: Readonly<Record<string, number>> = { minute: 1, hour: 60, day: 1440 };

/** Reads the schedules. Throws if a function does not permit its rule to call it, which on AWS would fail silently. */
export function readSchedules(assembly: Assembly, functions: readonly DeployedFunction[]): ScheduleSpec[] {
  const permissions = assembly.all('Lambda::Permission', permissionSchema).map(({ properties }) => properties);
  return assembly.all('Events::Rule', ruleSchema).flatMap(({ attributes, properties }) => {
    const { ScheduleExpression: expression, State, Targets } = properties;
    if (!expression || State !== 'ENABLED') return [];
    const [, count, unit = ''] = /^rate\((\d+) (\w+?)s?\)$/.exec(expression) ?? [];
    const everyMinutes = Number(count) * Number(MINUTES_PER_UNIT[unit]);
    if (!everyMinutes) throw new Error(`The rehearsal does not know the schedule ${expression}`);
    return functions
      .filter(({ arn }) => Targets.some(({ Arn }) => Arn === arn))
      .map(({ name, arn }) => {
        const isPermitted = permissions.some(
          ({ FunctionName, Principal, SourceArn }) =>
            FunctionName === arn && Principal === 'events.amazonaws.com' && SourceArn === attributes.Arn,
        );
        if (!isPermitted) throw new Error(`${name} does not let its schedule call it`);
        return { function: name, everyMinutes };
      });
  });
}
