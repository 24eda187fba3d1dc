/** The findings that fail a verification. The first five kinds concern log files, and the rest concern digests. */
export type ProblemKind =
  | 'changed'
  | 'removed'
  | 'inserted'
  | 'expired_early'
  | 'unproven'
  | 'forged'
  | 'broken_link'
  | 'gap'
  | 'missing_end'
  | 'overdue'
  | 'rewritten';

/** The findings that do not fail a verification, but that an auditor should know about. */
export type NoticeKind = 'retention_shortened' | 'late_file' | 'sealed_late';

export interface VerificationFinding<Kind> {
  readonly kind: Kind;
  /** The key of a log file or of a digest. */
  readonly file: string;
  readonly message: string;
}

const MAX_FINDINGS_PER_KIND = 1000;

/**
 * Collects at most one finding per file and kind. Each kind has its own limit, so a flood of one cannot hide another.
 */
export class FindingList<Kind extends string> {
  readonly #byKind = new Map<Kind, Map<string, VerificationFinding<Kind>>>();
  #omitted = 0;

  add(kind: Kind, file: string, message: string): void {
    const byFile = this.#byKind.get(kind) ?? new Map();
    this.#byKind.set(kind, byFile);
    if (byFile.has(file) || byFile.size < MAX_FINDINGS_PER_KIND) byFile.set(file, { kind, file, message });
    else this.#omitted++;
  }

  get omitted(): number {
    return this.#omitted;
  }

  list(): VerificationFinding<Kind>[] {
    return [...this.#byKind.values()].flatMap((byFile) =>
      [...byFile.values()].sort((a, b) => (a.file < b.file ? -1 : 1)),
    );
  }
}
