// Makes `startApp` synthesize its project, and boot from the result.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { inject } from 'vitest';
import { startRehearsal } from '../../rehearsal/runtime.ts';
import { synthesize } from '../../rehearsal/synth.ts';
import { Assembly } from '../../rehearsal/template/assembly.ts';
import { launcher } from '../support/app.ts';

const { assemblies, grantLogs } = inject('rehearsal');

launcher.start = async (options) => {
  const rehearsal = await startRehearsal(new Assembly(await synthesize(options.project, assemblies)), options);
  const keep = () =>
    fs.writeFileSync(path.join(grantLogs, randomUUID()), JSON.stringify(rehearsal.rehearsalLog.grants));
  return { ...rehearsal, close: () => rehearsal.close().finally(keep) };
};
