export interface Problem {
  readonly severity: 'error' | 'warning';
  /** Relative to the project, with forward slashes. */
  readonly file: string;
  readonly line: number;
  readonly message: string;
}

export function formatProblem({ severity, file, line, message }: Problem): string {
  return `${file}:${line}: ${severity}: ${message}`;
}

export const isError = ({ severity }: Problem): boolean => severity === 'error';

/** Sorts problems by file and line. A problem that a YAML anchor or `extends` repeats is kept once. */
export function sortProblems(problems: readonly Problem[]): Problem[] {
  const distinct = new Map(problems.map((problem) => [formatProblem(problem), problem]));
  return [...distinct.values()].sort((a, b) => {
    if (a.file === b.file) return a.line - b.line;
    return a.file < b.file ? -1 : 1;
  });
}
