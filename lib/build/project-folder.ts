import fs from 'node:fs';
import path from 'node:path';
import { listModelFiles } from '../model/files.ts';

export const CONFIG_FILE = 'sluicegate.config.ts';

/** A folder is a project if it has a configuration file, a model, or both. */
export function isProject(folder: string): boolean {
  return fs.existsSync(path.join(folder, CONFIG_FILE)) || listModelFiles(folder).length > 0;
}
