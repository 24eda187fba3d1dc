import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { buildForLambda } from '../lib/build/build.ts';
import { bundle } from '../lib/build/bundler.ts';
import { EXAMPLE_PROJECT } from '../lib/package-root.ts';
import { createScratchFolder } from './fixtures.ts';
import { type Figure, measureInTurns, ratioFigure } from './measure.ts';

/** The baseline holds only the libraries that any such function needs. Like ours, it creates clients on first use. */
const BARE_HANDLER = `
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { FirehoseClient, PutRecordCommand } from '@aws-sdk/client-firehose';
import { DynamoDBDocumentClient, GetCommand } from '@aws-sdk/lib-dynamodb';
import middy from '@middy/core';
import * as z from 'zod';
const input = z.object({ id: z.string() });
export const handler = middy(async (event) => {
  await DynamoDBDocumentClient.from(new DynamoDBClient()).send(new GetCommand({ Key: input.parse(event) }));
  await new FirehoseClient().send(new PutRecordCommand({}));
});`;

async function measureImportMs(file: string): Promise<number> {
  const script = `const start = performance.now(); await import('${pathToFileURL(file)}'); console.log(performance.now() - start);`;
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script]);
  return Number(stdout);
}

/** Compares the size and import time of a records function with those of a bare bundle. */
export async function benchmarkBundle(): Promise<Figure[]> {
  const { directory, manifest } = await buildForLambda({ project: EXAMPLE_PROJECT, directory: createScratchFolder() });
  await bundle({
    project: EXAMPLE_PROJECT,
    directory,
    entries: { bare: BARE_HANDLER },
    data: {},
    options: { minify: true },
  });
  const entryFile = (name = ''): string => path.join(directory, name, 'index.mjs');
  const ours = entryFile(manifest.functions.find(({ name }) => name === 'GetReportsById')?.bundle);
  const ms = await measureInTurns(
    { ours: () => measureImportMs(ours), bare: () => measureImportMs(entryFile('bare')) },
    { rounds: 31, warmUp: 2 },
  );
  const sizeInKb = (file: string): number => Math.round(fs.statSync(file).size / 1000);
  return [
    {
      name: 'Size of a records function',
      value: sizeInKb(ours),
      unit: 'kB',
      target: 600,
      detail: `bare: ${sizeInKb(entryFile('bare'))} kB`,
    },
    ratioFigure('Its import time, against a bare bundle', ms.ours, ms.bare, 1.3),
  ];
}
