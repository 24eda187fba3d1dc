import fs from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { StackTemplate, type TemplateResource } from './stack.ts';

const artifactSchema = z.object({
  type: z.string(),
  properties: z.object({ file: z.string(), templateFile: z.string(), stackName: z.string() }).partial().default({}),
});
const manifestSchema = z.object({ artifacts: z.record(z.string(), artifactSchema) });
const assetSchema = z.object({
  source: z.object({ path: z.string() }),
  destinations: z.record(z.string(), z.object({ objectKey: z.string() })),
});
const assetManifestSchema = z.object({ files: z.record(z.string(), assetSchema) });

/** The output of `cdk synth`: the resources of every stack, including nested ones, and the assets that they name. */
export class Assembly {
  readonly #assets = new Map<string, string>();
  readonly #stacks: StackTemplate[] = [];

  constructor(directory: string) {
    const readJson = (file: string): unknown => JSON.parse(fs.readFileSync(path.join(directory, file), 'utf8'));
    const artifacts = Object.entries(manifestSchema.parse(readJson('manifest.json')).artifacts);
    for (const [, { type, properties }] of artifacts) {
      if (type !== 'cdk:asset-manifest' || !properties.file) continue;
      for (const { source, destinations } of Object.values(
        assetManifestSchema.parse(readJson(properties.file)).files,
      )) {
        for (const { objectKey } of Object.values(destinations)) {
          this.#assets.set(objectKey, path.resolve(directory, source.path));
        }
      }
    }
    const environment = {
      asset: (key: string) => this.asset(key),
      imported: (name: string) => this.#findInStacks(`exports ${name}`, (stack) => stack.exported(name)),
    };
    for (const [id, { properties }] of artifacts) {
      const { templateFile, stackName = id } = properties;
      if (!templateFile) continue;
      const stack = new StackTemplate(stackName, path.join(directory, templateFile), environment);
      this.#stacks.push(...stack.withNestedStacks());
    }
  }

  /** Returns every resource of a type, given without its `AWS::`. Throws if a resource does not fit `shape`. */
  all<T>(type: string, shape: z.ZodType<T>): TemplateResource<T>[] {
    return this.#stacks.flatMap((stack) => stack.resources(`AWS::${type}`, shape));
  }

  only<T>(type: string, shape: z.ZodType<T>): TemplateResource<T> {
    const [first, ...others] = this.all(type, shape);
    if (!first || others.length > 0) throw new Error(`The rehearsal needs exactly one AWS::${type}`);
    return first;
  }

  output(name: string): unknown {
    return this.#findInStacks(`has the output ${name}`, (stack) => stack.output(name));
  }

  /** Returns the local path of the file or folder that is published under an S3 key. */
  asset(key: string): string {
    const match = this.#assets.get(key);
    if (!match) throw new Error(`The assembly does not publish ${key}`);
    return match;
  }

  #findInStacks(what: string, lookUp: (stack: StackTemplate) => unknown): unknown {
    const match = this.#stacks.map(lookUp).find((value) => value !== undefined);
    if (match === undefined) throw new Error(`No stack ${what}`);
    return match;
  }
}
