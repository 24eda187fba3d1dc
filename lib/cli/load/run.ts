import * as z from 'zod';
import { formatColumnType } from '../../../lambdas/datasets/column-types.ts';
import { READ_OPTIONS, type ReadOptions } from '../../../lambdas/datasets/convert/options.ts';
import { requireApiUrl } from '../options.ts';
import { resolveUserPath } from '../shell.ts';
import { formatTable } from '../table.ts';
import { escapeForTerminal, print } from '../terminal.ts';
import type { ApiTarget } from './api.ts';
import { type LoadedTable, loadTable } from './load-table.ts';
import { createProgressDisplay } from './progress.ts';

export interface LoadFlags {
  readonly url?: string;
  readonly append?: boolean;
  readonly json?: boolean;
  readonly types?: string[];
  readonly dateOrder?: string;
  readonly decimal?: string;
  readonly delimiter?: string;
  readonly encoding?: string;
  readonly headerRow?: string;
  readonly columns?: string;
  readonly sheet?: string;
  readonly totalsRow?: string;
}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

function resolveTarget(flags: LoadFlags): ApiTarget {
  const url = requireApiUrl(flags.url);
  const key = process.env.SLUICEGATE_KEY?.trim();
  if (!key || !/^[!-~]+$/.test(key)) throw new Error('Set SLUICEGATE_KEY to a key with the admin scope.');
  return { url, key };
}

function parseReadOptions(flags: LoadFlags): ReadOptions {
  const rawOptions = {
    ...flags,
    date_order: flags.dateOrder,
    header_row: flags.headerRow,
    totals_row: flags.totalsRow,
  };
  const parsed = z.object(READ_OPTIONS).safeParse(rawOptions);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path, message }) => `--${String(path[0]).replace('_', '-')}: ${message}`);
  throw new Error(problems.join('; '));
}

function formatSummary({ name, columns, row_count, rows_loaded }: LoadedTable, append: boolean | undefined): string {
  const formatRows = (count: number): string => `${count.toLocaleString('en')} ${count === 1 ? 'row' : 'rows'}`;
  const outcome = append
    ? `Appended ${formatRows(rows_loaded)} to ${name}, which now has ${formatRows(row_count)}.`
    : `Loaded ${formatRows(rows_loaded)} into ${name}.`;
  const types = columns.map((column) => [column.name, formatColumnType(column)]);
  return `${formatTable(['column', 'type'], types)}\n\n${outcome}`;
}

export async function runLoad(table: string, fileNames: string[], flags: LoadFlags): Promise<void> {
  const target = resolveTarget(flags);
  const options = parseReadOptions(flags);
  const files = fileNames.map((label) => ({ path: resolveUserPath(label), label }));
  const duplicate = files.find((file, index) => files.findIndex(({ path }) => path === file.path) < index);
  if (duplicate) throw new Error(`${duplicate.label} is named twice, which would load its rows twice.`);

  const progress = flags.json ? undefined : createProgressDisplay(process.stderr);
  const abortController = new AbortController();
  const { signal } = abortController;
  const stop = (): void => abortController.abort(new Error('Stopped. The table is as it was.'));
  for (const name of STOP_SIGNALS) process.once(name, stop);
  const onProgress = progress?.show;
  const loaded = await loadTable({
    ...target,
    table,
    files,
    append: flags.append,
    options,
    signal,
    onProgress,
  }).finally(() => {
    progress?.end();
    for (const name of STOP_SIGNALS) process.off(name, stop);
  });
  if (flags.json) return print(JSON.stringify(loaded, null, 2));
  for (const note of loaded.notes) console.error(`note: ${escapeForTerminal(note)}`);
  return print(formatSummary(loaded, flags.append));
}
