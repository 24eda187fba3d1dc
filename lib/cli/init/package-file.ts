import fs from 'node:fs';
import path from 'node:path';
import * as z from 'zod';

export interface PackageFile {
  readonly dependencies?: Readonly<Record<string, string>>;
  readonly devDependencies?: Readonly<Record<string, string>>;
  readonly [key: string]: unknown;
}

const versionsSchema = z.record(z.string(), z.string()).optional();
const packageFileSchema = z.looseObject({ dependencies: versionsSchema, devDependencies: versionsSchema });

/** Reads a folder's package.json, if it has one. */
export function readPackageFile(folder: string): PackageFile | undefined {
  const file = path.join(folder, 'package.json');
  if (!fs.existsSync(file)) return undefined;
  try {
    const json = JSON.parse(fs.readFileSync(file, 'utf8').replace(/^\uFEFF/, ''));
    packageFileSchema.parse(json);
    // The original object is returned, because zod's copy would have its keys in another order.
    return json;
  } catch (cause) {
    const reason = cause instanceof z.ZodError ? z.prettifyError(cause).replace(/\s+/g, ' ') : String(cause);
    throw new Error(`${file} cannot be read: ${reason}`, { cause });
  }
}

export const listDependencies = (file: PackageFile | undefined): Record<string, string> => ({
  ...file?.devDependencies,
  ...file?.dependencies,
});
