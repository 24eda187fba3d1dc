// Run as `node build.js PROJECT DIRECTORY`. The CDK construct cannot await a build, so it runs this program and waits.
import fs from 'node:fs';
import path from 'node:path';
import { BUILD_OUTCOME_FILE, type BuildOutcome } from '../lib/build/build-sync.ts';
import { buildForAws } from '../lib/build/for-aws.ts';

const [project, directory] = process.argv.slice(2);
if (!project || !directory) throw new Error('Expected a project folder and a folder to build in');

const outcome: BuildOutcome = await buildForAws({ project, directory }).then(
  (build) => ({ build }),
  (error) => ({ failure: error instanceof Error ? error.message : String(error) }),
);
fs.writeFileSync(path.join(directory, BUILD_OUTCOME_FILE), JSON.stringify(outcome));
