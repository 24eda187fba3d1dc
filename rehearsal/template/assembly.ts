import fs from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { StackTemplate, type TemplateResource } from './stack.ts';

const artifact = z.object({
  type: z.string(),
  properties: z.object({ file: z.string(), templateFile: z.string(), stackName: z.string() }).partial().default({}),
});
const manifest = z.object({ artifacts: z.record(z.string(), artifact) });
const asset = z.object({
  source: z.object({ path: z.string() }),
  destinations: z.record(z.string(), z.object({ objectKey: z.string() })),
});
const assets = z.object({ files: z.record(z.string(), asset) });

/** What `cdk synth` wrote: the resources of every stack, nested ones included, and the assets that they name. */
export class Assembly {
  readonly #assets = new Map<string, string>();
  readonly #stacks: StackTemplate[];

  constructor(directory: string) {
    const read = (file: string): unknown => JSON.parse(fs.readFileSync(path.join(directory, file), 'utf8'));
    const artifacts = Object.entries(manifest.parse(read('manifest.json')).artifacts);
    for (const [, { type, properties }] of artifacts) {
      if (type !== 'cdk:asset-manifest' || !properties.file) continue;
      for (const { source, destinations } of Object.values(assets.parse(read(properties.file)).files)) {
        for (const { objectKey } of Object.values(destinations)) {
          this.#assets.set(objectKey, path.resolve(directory, source.path));
        }
      }
    }
    const outside = {
      asset: (key: string) => this.asset(key),
      imported: (name: string) => this.#first(`exports ${name}`, (stack) => stack.exported(name)),
    };
    this.#stacks = artifacts.flatMap(
      ([
        id,
        {
          properties: { templateFile, stackName = id },
        },
      ]) =>
        templateFile
          ? new StackTemplate(stackName, path.join(directory, templateFile), outside).withNestedStacks()
          : [],
    );
  }

  /** `type` is without its `AWS::`. Throws if a resource does not fit `shape`. */
  all<T>(type: string, shape: z.ZodType<T>): TemplateResource<T>[] {
    return this.#stacks.flatMap((stack) => stack.resources(`AWS::${type}`, shape));
  }

  only<T>(type: string, shape: z.ZodType<T>): TemplateResource<T> {
    const [first, ...others] = this.all(type, shape);
    if (!first || others.length > 0) throw new Error(`The rehearsal needs exactly one AWS::${type}`);
    return first;
  }

  output(name: string): unknown {
    return this.#first(`has the output ${name}`, (stack) => stack.output(name));
  }

  /** The file or folder that is published under an S3 key. */
  asset(key: string): string {
    const found = this.#assets.get(key);
    if (!found) throw new Error(`The assembly does not publish ${key}`);
    return found;
  }

  #first(what: string, valueIn: (stack: StackTemplate) => unknown): unknown {
    const found = this.#stacks.map(valueIn).find((value) => value !== undefined);
    if (found === undefined) throw new Error(`No stack ${what}`);
    return found;
  }
}
