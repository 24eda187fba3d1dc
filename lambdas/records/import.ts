import { mapConcurrently, retryOnConflict, TRY_AGAIN } from '../base/concurrency.ts';
import { ApiError } from '../base/errors.ts';
import { type ImportLine, type ParsedLine, parseLines, refuseRepeats, withLinePosition } from './import-lines.ts';
import { type ImportContext, type ImportStep, planLine } from './import-plan.ts';
import { recordEtag } from './record-store.ts';

const CONCURRENCY = 16;

export interface ImportResult {
  readonly created: number;
  readonly replaced: number;
  /** It is absent unless a line has `_delete`. */
  readonly deleted?: number | undefined;
  /** The records' ids, in the order of the lines. A line that deletes by a key which no record has gives null. */
  readonly ids: readonly (string | null)[];
  /** What was assumed or left out. */
  readonly notes: readonly string[];
}

/** The ids of the records that an import changes. */
export type ImportEffects = Readonly<Record<'created' | 'replaced' | 'deleted', readonly string[]>>;

type PlannedLine = ParsedLine & { readonly step: ImportStep };

/** Plans every line. If several are bad, the error is about the first. */
async function planLines(context: ImportContext, lines: readonly ParsedLine[]): Promise<PlannedLine[]> {
  const outcomes = await mapConcurrently(lines, CONCURRENCY, async (line, index) => {
    try {
      return { planned: { ...line, step: await planLine(context, line, index) } };
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      return { refusal: withLinePosition(line, error) };
    }
  });
  const planned = outcomes.map((outcome) => {
    if (!outcome.planned) throw outcome.refusal;
    return outcome.planned;
  });
  // One line may name a record by its id, and another by its key.
  refuseRepeats(planned, 'record', ({ step }) => step.id);
  return planned;
}

/** A record that was found by its key is changed only if it is still as it was found, and so still has that key. */
async function applyStep({ store, write }: ImportContext, step: ImportStep, index: number): Promise<void> {
  if (step.action === 'skip') return;
  if (step.action === 'create') {
    await store.create(step.fields, write.id, index, step.createdAt);
    return;
  }
  const ifMatch = step.foundByKey && recordEtag(step.foundByKey);
  await (step.action === 'delete'
    ? store.delete(step.id, ifMatch)
    : store.update(step.id, () => step.fields, write, { ifMatch }));
}

/** Whether another writer has taken, changed or freed a line's key since the line was planned. */
function isOutdated(step: ImportStep, error: unknown): boolean {
  if (!(error instanceof ApiError)) return false;
  if (step.action === 'create') return error.code === 'CONFLICT';
  return 'foundByKey' in step && (error.code === 'PRECONDITION_FAILED' || error.code === 'NOT_FOUND');
}

/** Applies a line, and plans it again whenever its plan is outdated. */
function applyLine(context: ImportContext, line: PlannedLine, index: number, onReplan: (step: ImportStep) => void) {
  let { step } = line;
  return retryOnConflict<void>(async () => {
    try {
      return await applyStep(context, step, index);
    } catch (error) {
      if (!isOutdated(step, error)) throw error;
      step = await planLine(context, line, index);
      onReplan(step);
      return TRY_AGAIN;
    }
  });
}

function listEffects(steps: readonly ImportStep[], { write }: ImportContext): ImportEffects {
  const listIds = (...actions: ImportStep['action'][]): string[] =>
    steps.filter(({ action }) => actions.includes(action)).flatMap(({ id }) => id ?? []);
  return {
    created: listIds('create'),
    replaced: listIds('replace'),
    deleted: write.resumed ? listIds('delete', 'skip') : listIds('delete'),
  };
}

function summarize(context: ImportContext, lines: readonly ParsedLine[], steps: readonly ImportStep[]): ImportResult {
  const count = (action: ImportStep['action']): number => steps.filter((step) => step.action === action).length;
  // A retry cannot tell what its earlier attempt deleted from what was never there, so it counts both as deleted.
  const skipped = context.write.resumed ? [] : lines.filter((_, index) => steps[index]?.action === 'skip');
  const deleteLines = count('delete') + count('skip');
  return {
    created: count('create'),
    replaced: count('replace'),
    deleted: deleteLines > 0 ? deleteLines - skipped.length : undefined,
    ids: steps.map(({ id }) => id ?? null),
    notes: skipped.map(({ unit, number }) => `${unit} ${number}: There is no such ${context.resource.name} to delete.`),
  };
}

/**
 * Checks every line, then applies them all. A retry with the same write id finishes the job without duplicates.
 * `announce` is told what the import is about to change, and is told again if that changes.
 */
export async function importRecords(
  context: ImportContext,
  importLines: readonly ImportLine[],
  announce: (effects: ImportEffects, ids: string[]) => void,
): Promise<ImportResult> {
  const { resource, store } = context;
  const lines = await planLines(context, parseLines(resource, store.keys?.key, importLines));
  const steps = lines.map(({ step }) => step);
  const announceSteps = (): void =>
    announce(
      listEffects(steps, context),
      steps.flatMap(({ id }) => id ?? []),
    );
  announceSteps();
  await store.registerWrites(steps.flatMap((step) => (step.action === 'skip' ? [] : step.id)));
  await mapConcurrently(lines, CONCURRENCY, (line, index) => {
    const onReplan = (step: ImportStep): void => {
      steps[index] = step;
      announceSteps();
    };
    return applyLine(context, line, index, onReplan).catch((error) => {
      throw withLinePosition(line, error);
    });
  });
  return summarize(context, lines, steps);
}
