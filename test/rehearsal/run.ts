// Before and after the whole rehearsal.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { TestProject } from 'vitest/node';
import { PACKAGE_ROOT } from '../../lib/package-root.ts';
import { reportUnusedGrants } from '../../rehearsal/report.ts';

const REPORT = 'dist/unused-grants.txt';

export default function setUp({ provide }: TestProject) {
  if (!process.versions.node.startsWith('24.')) {
    throw new Error(
      `The rehearsal needs Node 24, and this is ${process.versions.node}. Use \`npm run rehearse\`, without ignore-scripts.`,
    );
  }
  // Outside the checkout, so that a bundle finds no node_modules above it.
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'sluicegate-rehearsal-'));
  const assemblies = fs.mkdtempSync(path.join(folder, 'assemblies'));
  const grantLogs = fs.mkdtempSync(path.join(folder, 'grant-logs'));
  provide('rehearsal', { assemblies, grantLogs });

  return () => {
    const read = (file: string) => JSON.parse(fs.readFileSync(path.join(grantLogs, file), 'utf8'));
    const { summary, full } = reportUnusedGrants(fs.readdirSync(grantLogs).map(read));
    fs.writeFileSync(path.join(PACKAGE_ROOT, REPORT), full);
    console.log(`Rehearsed on Node ${process.versions.node}. ${summary}\n${REPORT} has what each role left unused.`);
    fs.rmSync(folder, { recursive: true, force: true });
  };
}
