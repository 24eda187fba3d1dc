// The CDK app of this repository. It deploys one project, and reads its options from CDK context.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { App } from 'aws-cdk-lib';
import { buildForAws } from '../lib/build/for-aws.ts';
import { addChecks } from '../lib/stack/checks.ts';
import { readContext } from '../lib/stack/context.ts';
import { addDeployment } from '../lib/stack/deployment.ts';

const app = new App();
const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'sluicegate-build-'));

try {
  const { project, ...options } = readContext(app);
  const build = await buildForAws({ project, directory });
  addDeployment(app, { ...options, build });
  addChecks(app);
  app.synth();
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
} finally {
  fs.rmSync(directory, { recursive: true, force: true });
}
