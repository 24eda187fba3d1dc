import fs from 'node:fs';
import path from 'node:path';
import { PACKAGE_ROOT } from './package-root.ts';

export interface CdkSettings {
  readonly app: string;
  readonly context: Readonly<Record<string, unknown>>;
}

/** Reads this package's cdk.json, which has the feature flags that the stacks are tested with. */
export function readCdkSettings(): CdkSettings {
  return JSON.parse(fs.readFileSync(path.join(PACKAGE_ROOT, 'cdk.json'), 'utf8'));
}
