// The lock file remembers the resources as they were last accepted, so that `check` can tell what has changed since.
// A project that has none gets no warnings.
import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import { getOwn, isObject, mapValues, pickBy } from '../../lambdas/base/json.ts';
import type { ProjectDescription } from '../../lambdas/describe.ts';
import type { Problem } from '../model/problems.ts';
import { type AcceptedDeclaration, DeclarationChange } from './declaration-changes.ts';
import { CONFIG_FILE } from './project-folder.ts';

export const LOCK_FILE = 'sluicegate.lock.json';
const FORMAT = 1;

type Declarations = ProjectDescription['declarations'];
type AcceptedDeclarations = Readonly<Record<string, AcceptedDeclaration>>;

interface Lock {
  readonly resources: AcceptedDeclarations;
  /** The resources that are no longer declared. Their records are still stored, and return with their names. */
  readonly removed: AcceptedDeclarations;
}

const acceptedDeclarations: z.ZodType<AcceptedDeclarations> = z.record(
  z.string(),
  z.object({
    parts: z.record(z.string(), z.object({ types: z.array(z.string()), required: z.boolean() })),
    migrations: z.array(
      z.union([
        z.object({ rename: z.record(z.string(), z.string()) }),
        z.object({ drop: z.array(z.string()) }),
        z.object({ upgrade: z.string() }),
      ]),
    ),
    key: z.string().nullable(),
    feed: z.boolean(),
    abandoned: z.array(z.string()),
  }),
);

const lockShape: z.ZodType<Lock> = z.object({ resources: acceptedDeclarations, removed: acceptedDeclarations });

function parseJsonOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function readLock(project: string): Lock | undefined {
  const file = path.join(project, LOCK_FILE);
  if (!fs.existsSync(file)) return undefined;
  const content = parseJsonOrNothing(fs.readFileSync(file, 'utf8'));
  if (isObject(content) && typeof content.format === 'number' && content.format !== FORMAT) {
    throw new Error(`${LOCK_FILE} has format ${content.format}; this release reads format ${FORMAT}.`);
  }
  const lock = lockShape.safeParse(content);
  if (lock.success) return lock.data;
  throw new Error(`${LOCK_FILE} is damaged. Restore it from version control, or delete it and run \`check --accept\`.`);
}

function compare(lock: Lock, name: string, declaration: Declarations[string]): DeclarationChange {
  const before = getOwn(lock.resources, name) ?? getOwn(lock.removed, name) ?? { ...declaration, abandoned: [] };
  return new DeclarationChange(before, declaration);
}

function buildNextLock(lock: Lock, declarations: Declarations): Lock {
  return {
    resources: mapValues(declarations, (declaration, name) => compare(lock, name, declaration).accept()),
    removed: pickBy({ ...lock.removed, ...lock.resources }, (name) => !Object.hasOwn(declarations, name)),
  };
}

/** Finds the line of the configuration that names a resource. It is line 1 if another file declares the resource. */
function findResourceLine(project: string, name: string): number {
  const file = path.join(project, CONFIG_FILE);
  const lines = fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split('\n') : [];
  return Math.max(1, lines.findIndex((line) => line.includes(`'${name}'`) || line.includes(`"${name}"`)) + 1);
}

/** Warns of each change since the lock file that would lose or misread stored values. */
export function findDeclarationWarnings(project: string, declarations: Declarations): Problem[] {
  const lock = readLock(project);
  if (!lock) return [];
  const warn = (name: string, message: string): Problem => ({
    severity: 'warning',
    file: CONFIG_FILE,
    line: findResourceLine(project, name),
    message: `Resource ${name}: ${message}`,
  });
  const changed = Object.entries(declarations).flatMap(([name, declaration]) =>
    compare(lock, name, declaration)
      .listWarnings()
      .map((message) => warn(name, message)),
  );
  const gone = Object.keys(lock.resources)
    .filter((name) => !Object.hasOwn(declarations, name))
    .map((name) =>
      warn(name, 'it is gone. Its records stay stored under this name, and nothing serves or deletes them'),
    );
  const warnings = [...changed, ...gone];
  if (warnings.length > 0 || isDeepStrictEqual(lock, buildNextLock(lock, declarations))) return warnings;
  const message =
    'The resources have changed, and no stored value is at risk. Run `sluicegate check --accept` to record them';
  return [{ severity: 'warning', file: LOCK_FILE, line: 1, message }];
}

/** Writes the lock file, so that later changes are compared with these declarations. */
export function acceptDeclarations(project: string, declarations: Declarations): void {
  const lock = buildNextLock(readLock(project) ?? { resources: {}, removed: {} }, declarations);
  fs.writeFileSync(path.join(project, LOCK_FILE), `${JSON.stringify({ format: FORMAT, ...lock }, null, 2)}\n`);
}
