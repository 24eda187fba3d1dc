import fs from 'node:fs';
import path from 'node:path';
import { PACKAGE_ROOT } from './package-root.ts';

export interface CdkSettings {
  readonly app: string;
  readonly context: Readonly<Record<string, unknown>>;
}

/** Our cdk.json, with the feature flags that the stacks are tested under. */
export function readCdkSettings(): CdkSettings {
  return JSON.parse(fs.readFileSync(path.join(PACKAGE_ROOT, 'cdk.json'), 'utf8'));
}
