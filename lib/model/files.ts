import fs from 'node:fs';
import path from 'node:path';

export const MODEL_FOLDER = 'model';

const YAML_FILE = /\.ya?ml$/i;

/**
 * Files that Cube would run as code. They are listed so that they can be refused, because skipping them would silently
 * drop part of the model.
 */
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

/**
 * Lists the files of a project's model in order, relative to the project. Links are followed, and each folder is read
 * once.
 */
export function listModelFiles(project: string): string[] {
  const seen = new Set<string>();
  function listFiles(name: string): string[] {
    const file = path.join(project, name);
    if (!isFolder(file)) return YAML_FILE.test(name) || PROGRAM_FILE.test(name) ? [name] : [];
    const realPath = fs.realpathSync(file);
    if (seen.has(realPath)) return [];
    seen.add(realPath);
    const names = fs.readdirSync(file).filter((entry) => !isIgnored(entry));
    return names.sort().flatMap((entry) => listFiles(`${name}/${entry}`));
  }
  const files = listFiles(MODEL_FOLDER);
  // With no YAML in it, a folder of TypeScript is the project's own code.
  return files.every((file) => file.endsWith('.ts')) ? [] : files;
}
