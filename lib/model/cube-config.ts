// Warns of settings that a Cube project keeps outside its model and that limit or redirect data. Sluicegate applies
// none of them.
import fs from 'node:fs';
import path from 'node:path';
import { MODEL_FOLDER } from './files.ts';
import type { Problem } from './problems.ts';

const CONFIG_FILES = ['cube.js', 'cube.cjs', 'cube.mjs', 'cube.ts', 'cube.py'];
/** Where Cube looked for the model before version 0.33. */
const OLD_MODEL_FOLDER = 'schema';

/** Cube's options, in both their JavaScript and their Python spelling, and what is lost because each is not applied. */
const OPTIONS: readonly (readonly [option: RegExp, consequence: string])[] = [
  [
    /\bquery_?(rewrite|transformer)\b/i,
    "is not applied, so its row filters and checks hold for no query. Move them to an access_policy, or to the policy's row_access.",
  ],
  [/\bcheck_?(sql_?)?auth\b/i, "is not applied. Callers are checked by Sluicegate's keys and sign-in."],
  [/\bcontext_?to_?(groups|roles)\b/i, "is not applied. An access_policy's group names a member's profile."],
  [/\bcontext_?to_?api_?scopes\b/i, "is not applied. The policy's endpoints say what a caller may call."],
  [/\bextend_?context\b/i, "is not applied. An access_policy reads the member's attributes."],
  [
    /\bdriver_?factory\b/i,
    'is not applied, so no tenant gets a database of its own. A shared Glue table needs meta.tenant_column.',
  ],
  [/\b(repository_?factory|schema_?path)\b/i, `is not applied. Every tenant gets the model under ${MODEL_FOLDER}/.`],
];

/** Returns undefined if the file is missing or cannot be read. */
function readLines(project: string, file: string): string[] | undefined {
  try {
    return fs.readFileSync(path.join(project, file), 'utf8').split('\n');
  } catch {
    return undefined;
  }
}

const warning = (file: string, line: number, message: string): Problem => ({
  severity: 'warning',
  file,
  line,
  message,
});

function warnOfConfigFile(project: string, file: string): Problem[] {
  const lines = readLines(project, file)?.map((line) => (/^\s*(\/\/|#)/.test(line) ? '' : line));
  if (!lines) return [];
  const optionWarnings = OPTIONS.flatMap(([option, consequence]) => {
    const index = lines.findIndex((line) => option.test(line));
    return index < 0 ? [] : warning(file, index + 1, `${option.exec(lines[index] ?? '')?.[0]} ${consequence}`);
  });
  // The file may import its options from another, so it gets a warning even if it names none.
  const message =
    "Cube's configuration is not read, so no queryRewrite or other rule in it is applied. Move its rules, then remove the file.";
  return [warning(file, 1, message), ...optionWarnings];
}

function warnOfOtherModels(project: string): Problem[] {
  const advice = `Only the files under ${MODEL_FOLDER}/ are read.`;
  const problems: Problem[] = [];
  const pathSetting = /^\s*(?:export\s+)?CUBEJS_SCHEMA_PATH\s*=\s*["']?(?:\.\/)?([^"'\s]+?)\/?["']?\s*$/;
  for (const [index, line] of (readLines(project, '.env') ?? []).entries()) {
    const folder = pathSetting.exec(line)?.[1] ?? MODEL_FOLDER;
    if (folder !== MODEL_FOLDER) {
      problems.push(warning('.env', index + 1, `CUBEJS_SCHEMA_PATH is not followed. ${advice}`));
    }
  }
  const oldFolder = path.join(project, OLD_MODEL_FOLDER);
  const names = fs.statSync(oldFolder, { throwIfNoEntry: false })?.isDirectory() ? fs.readdirSync(oldFolder) : [];
  for (const name of names.filter((fileName) => /\.(ya?ml|js)$/i.test(fileName))) {
    const file = `${OLD_MODEL_FOLDER}/${name}`;
    const index = readLines(project, file)?.findIndex((line) => /^(cubes:|views:|cube\(|view\()/.test(line)) ?? -1;
    if (index >= 0) problems.push(warning(file, index + 1, `This part of the model is left out. ${advice}`));
  }
  return problems;
}

export function warnOfCubeConfig(project: string): Problem[] {
  return [...CONFIG_FILES.flatMap((file) => warnOfConfigFile(project, file)), ...warnOfOtherModels(project)];
}
