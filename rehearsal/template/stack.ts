import fs from 'node:fs';
import * as z from 'zod';
import { resolveIntrinsics, type TemplateScope } from './intrinsics.ts';
import { ACCOUNT, buildArn, deriveAttributes, REGION, type ResourceAttributes } from './physical.ts';

const anything = z.record(z.string(), z.unknown());
const definition = z.object({
  Type: z.string(),
  Condition: z.string().optional(),
  Properties: anything.default({}),
  Metadata: z.object({ 'aws:cdk:path': z.string().optional() }).optional(),
});
const output = z.object({ Value: z.unknown(), Export: z.object({ Name: z.unknown() }).optional() });
const template = z.object({
  Resources: z.record(z.string(), definition),
  Outputs: z.record(z.string(), output).default({}),
});

const NESTED = 'AWS::CloudFormation::Stack';

export interface TemplateResource<Properties> {
  /** The id of the construct that made it, or else its logical id. */
  readonly name: string;
  readonly attributes: ResourceAttributes;
  readonly properties: Properties;
}

/** What lies outside a stack. */
export interface StackEnvironment {
  imported(name: string): unknown;
  /** The file or folder that is published under an S3 key. */
  asset(key: string): string;
  parameter?(name: string): unknown;
}

/** One template. A value is resolved only when it is asked for, so what the rehearsal does not run may be of any kind. */
export class StackTemplate implements TemplateScope {
  readonly #name: string;
  readonly #template: z.infer<typeof template>;
  readonly #outside: StackEnvironment;
  readonly #nested = new Map<string, StackTemplate>();

  constructor(name: string, file: string, outside: StackEnvironment) {
    this.#name = name;
    this.#template = template.parse(JSON.parse(fs.readFileSync(file, 'utf8')));
    this.#outside = outside;
    for (const [id, { Type, Properties }] of Object.entries(this.#template.Resources)) {
      if (Type !== NESTED) continue;
      const url = z.string().parse(resolveIntrinsics(Properties.TemplateURL, this));
      const parameter = (key: string): unknown =>
        resolveIntrinsics(anything.parse(Properties.Parameters ?? {})[key], this);
      this.#nested.set(
        id,
        new StackTemplate(`${name}-${id}`, outside.asset(url.replace(/.*\//, '')), { ...outside, parameter }),
      );
    }
  }

  /** This stack and all that are nested in it. */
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
    const found = Object.values(this.#template.Outputs).find(
      ({ Export }) => resolveIntrinsics(Export?.Name, this) === name,
    );
    return resolveIntrinsics(found?.Value, this);
  }

  ref(name: string): unknown {
    const pseudo: Record<string, string> = {
      'AWS::AccountId': ACCOUNT,
      'AWS::Partition': 'aws',
      'AWS::Region': REGION,
      'AWS::StackId': buildArn('cloudformation', `stack/${this.#name}/id`),
      'AWS::StackName': this.#name,
      // So that no URL which a template builds leads anywhere.
      'AWS::URLSuffix': 'invalid',
    };
    return pseudo[name] ?? this.#outside.parameter?.(name) ?? this.#attributes(name).Ref;
  }

  attribute(id: string, name: string): unknown {
    const value = this.#nested.get(id)?.output(name.replace(/^Outputs\./, '')) ?? this.#attributes(id)[name];
    if (value === undefined) throw new Error(`The rehearsal does not know the attribute ${name} of ${id}`);
    return value;
  }

  imported(name: string): unknown {
    return this.#outside.imported(name);
  }

  #attributes(id: string): ResourceAttributes {
    const found = this.#template.Resources[id];
    if (!found) throw new Error(`${this.#name} refers to ${id}, which it does not define`);
    return deriveAttributes({ stack: this.#name, id, type: found.Type }, (path) => {
      const given = path.reduce<unknown>((value, key) => anything.parse(value ?? {})[key], found.Properties);
      return z.string().optional().parse(resolveIntrinsics(given, this));
    });
  }
}
