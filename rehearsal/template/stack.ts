import fs from 'node:fs';
import * as z from 'zod';
import { resolveIntrinsics, type TemplateScope } from './intrinsics.ts';
import { ACCOUNT, buildArn, deriveAttributes, REGION, type ResourceAttributes } from './physical.ts';

const anyObject = z.record(z.string(), z.unknown());
const resourceSchema = z.object({
  Type: z.string(),
  Condition: z.string().optional(),
  Properties: anyObject.default({}),
  Metadata: z.object({ 'aws:cdk:path': z.string().optional() }).optional(),
});
const outputSchema = z.object({ Value: z.unknown(), Export: z.object({ Name: z.unknown() }).optional() });
const templateSchema = z.object({
  Resources: z.record(z.string(), resourceSchema),
  Outputs: z.record(z.string(), outputSchema).default({}),
});

const NESTED_STACK_TYPE = 'AWS::CloudFormation::Stack';

export interface TemplateResource<Properties> {
  /** The id of the construct that made the resource, or else its logical id. */
  readonly name: string;
  readonly attributes: ResourceAttributes;
  readonly properties: Properties;
}

/** The values that come from outside a stack: imports, assets and, for a nested stack, parameters. */
export interface StackEnvironment {
  imported(name: string): unknown;
  /** Returns the local path of the file or folder that is published under an S3 key. */
  asset(key: string): string;
  parameter?(name: string): unknown;
}

/**
 * One stack's template. Values are resolved on demand, so resources that the rehearsal does not run may use anything.
 */
export class StackTemplate implements TemplateScope {
  readonly #name: string;
  readonly #template: z.infer<typeof templateSchema>;
  readonly #environment: StackEnvironment;
  readonly #nested = new Map<string, StackTemplate>();

  constructor(name: string, file: string, environment: StackEnvironment) {
    this.#name = name;
    this.#template = templateSchema.parse(JSON.parse(fs.readFileSync(file, 'utf8')));
    this.#environment = environment;
    for (const [id, { Type, Properties }] of Object.entries(this.#template.Resources)) {
      if (Type !== NESTED_STACK_TYPE) continue;
      const url = z.string().parse(resolveIntrinsics(Properties.TemplateURL, this));
      const parameter = (key: string): unknown =>
        resolveIntrinsics(anyObject.parse(Properties.Parameters ?? {})[key], this);
      const nestedFile = environment.asset(url.replace(/.*\//, ''));
      this.#nested.set(id, new StackTemplate(`${name}-${id}`, nestedFile, { ...environment, parameter }));
    }
  }

  /** Returns this stack and every stack that is nested in it. */
  withNestedStacks(): StackTemplate[] {
    return [this, ...[...this.#nested.values()].flatMap((stack) => stack.withNestedStacks())];
  }

  resources<T>(type: string, shape: z.ZodType<T>): TemplateResource<T>[] {
    return Object.entries(this.#template.Resources).flatMap(([id, { Type, Condition, Properties, Metadata }]) => {
      if (Type !== type) return [];
      if (Condition) throw new Error(`The rehearsal cannot tell whether ${id} exists: it has a Condition`);
      const { data, error } = shape.safeParse(resolveIntrinsics(Properties, this));
      if (error) throw new Error(`The rehearsal cannot run ${id} of ${this.#name}:\n${z.prettifyError(error)}`);
      const path = Metadata?.['aws:cdk:path']?.split('/');
      const name = path?.findLast((part) => part !== 'Resource' && part !== 'Default') ?? id;
      return { name, attributes: this.#attributes(id), properties: data };
    });
  }

  output(name: string): unknown {
    return resolveIntrinsics(this.#template.Outputs[name]?.Value, this);
  }

  exported(name: string): unknown {
    const outputs = Object.values(this.#template.Outputs);
    const output = outputs.find(({ Export }) => resolveIntrinsics(Export?.Name, this) === name);
    return resolveIntrinsics(output?.Value, this);
  }

  ref(name: string): unknown {
    const pseudoParameters: Record<string, string> = {
      'AWS::AccountId': ACCOUNT,
      'AWS::Partition': 'aws',
      'AWS::Region': REGION,
      'AWS::StackId': buildArn('cloudformation', `stack/${this.#name}/id`),
      'AWS::StackName': this.#name,
      // With this suffix, no URL that a template builds can lead to a real host.
      'AWS::URLSuffix': 'invalid',
    };
    return pseudoParameters[name] ?? this.#environment.parameter?.(name) ?? this.#attributes(name).Ref;
  }

  attribute(id: string, name: string): unknown {
    const value = this.#nested.get(id)?.output(name.replace(/^Outputs\./, '')) ?? this.#attributes(id)[name];
    if (value === undefined) throw new Error(`The rehearsal does not know the attribute ${name} of ${id}`);
    return value;
  }

  imported(name: string): unknown {
    return this.#environment.imported(name);
  }

  #attributes(id: string): ResourceAttributes {
    const resource = this.#template.Resources[id];
    if (!resource) throw new Error(`${this.#name} refers to ${id}, which it does not define`);
    return deriveAttributes({ stack: this.#name, id, type: resource.Type }, (path) => {
      const property = path.reduce<unknown>((value, key) => anyObject.parse(value ?? {})[key], resource.Properties);
      return z.string().optional().parse(resolveIntrinsics(property, this));
    });
  }
}
