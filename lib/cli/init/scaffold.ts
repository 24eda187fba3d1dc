import fs from 'node:fs';
import path from 'node:path';
import { CONFIG_FILE } from '../../build/project-folder.ts';
import { readCdkSettings } from '../../cdk-settings.ts';
import { PACKAGE_ROOT } from '../../package-root.ts';
import { listDependencies, type PackageFile, readPackageFile } from './package-file.ts';

const APP = 'app.mts';
const TSCONFIG = {
  compilerOptions: {
    target: 'es2023',
    module: 'preserve',
    types: ['node'],
    strict: true,
    allowImportingTsExtensions: true,
    noEmit: true,
    skipLibCheck: true,
  },
  exclude: ['node_modules', 'cdk.out'],
};

const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;
const template = (name: string): string => fs.readFileSync(path.join(PACKAGE_ROOT, 'template', name), 'utf8');

/** Adds what is missing, at the versions that Sluicegate is tested with, and changes nothing that is there. */
function withDependencies(file: PackageFile, origin: () => string): PackageFile {
  const present = listDependencies(file);
  const tested: Record<string, string> = { ...listDependencies(readPackageFile(PACKAGE_ROOT)), tsx: '^4.19.0' };
  const missing = (...names: string[]) =>
    Object.fromEntries(names.filter((name) => !present[name]).map((name) => [name, tested[name] ?? origin()]));
  return {
    ...file,
    dependencies: { ...file.dependencies, ...missing('aws-cdk-lib', 'constructs', 'sluicegate') },
    devDependencies: { ...file.devDependencies, ...missing('@types/node', 'aws-cdk', 'tsx', 'typescript') },
  };
}

/** Writes a new project, or nothing. `origin` says where npm gets Sluicegate, if the folder does not know already. */
export function scaffold(folder: string, origin: () => string): { written: string[]; kept: string[] } {
  if (fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory() === false) throw new Error(`${folder} is a file`);
  const has = (name: string): boolean => fs.existsSync(path.join(folder, name));
  const essential = {
    [CONFIG_FILE]: template(CONFIG_FILE),
    [APP]: template(APP),
    // tsx checks no types, and a misspelt prop would be ignored.
    'cdk.json': json({ ...readCdkSettings(), app: `npx tsc && npx tsx ${APP}` }),
  };
  const taken = Object.keys(essential).filter(has);
  if (taken.length > 0) throw new Error(`${folder} already has ${taken.join(', ')}. Nothing was written.`);

  // npm leaves a file called .gitignore out of a package.
  const optional = {
    'tsconfig.json': json(TSCONFIG),
    '.gitignore': template('gitignore'),
    'README.md': template('README.md'),
  };
  const kept = Object.keys(optional).filter(has);
  const files = Object.entries({
    ...essential,
    ...optional,
    'package.json': json(withDependencies(readPackageFile(folder) ?? { private: true, type: 'module' }, origin)),
  }).filter(([name]) => !kept.includes(name));
  fs.mkdirSync(folder, { recursive: true });
  for (const [name, text] of files) fs.writeFileSync(path.join(folder, name), text);
  return { written: files.map(([name]) => name), kept };
}
