import fs from 'node:fs';
import path from 'node:path';

export const MODEL_FOLDER = 'model';

const YAML_FILE = /\.ya?ml$/i;

/** Cube would run these. Skipped, they would leave a part of the model out without a word. */
export const PROGRAM_FILE: RegExp = /\.([cm]?js|ts|py|jinja2?|j2)$/i;

/** Editors and archivers leave hidden copies, such as `.#sales.yml` and `._sales.yml`. */
const isIgnored = (name: string): boolean => name.startsWith('.') || name === 'node_modules';

function isFolder(file: string): boolean {
  try {
    return fs.statSync(file).isDirectory();
  } catch {
    return false;
  }
}

/** The files of a project's model, relative to the project and in order. Links are followed, each folder once. */
export function listModelFiles(project: string): string[] {
  const seen = new Set<string>();
  function filesAt(name: string): string[] {
    const file = path.join(project, name);
    if (!isFolder(file)) return YAML_FILE.test(name) || PROGRAM_FILE.test(name) ? [name] : [];
    const real = fs.realpathSync(file);
    if (seen.has(real)) return [];
    seen.add(real);
    const names = fs.readdirSync(file).filter((each) => !isIgnored(each));
    return names.sort().flatMap((each) => filesAt(`${name}/${each}`));
  }
  const files = filesAt(MODEL_FOLDER);
  // With no YAML in it, a folder of TypeScript is the project's own code.
  return files.every((file) => file.endsWith('.ts')) ? [] : files;
}
