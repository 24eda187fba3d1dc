/** What fails a verification. The first five are about log files, and the rest about digests. */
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

/** What is in order as far as the chain can tell, and an auditor should still know. */
export type NoticeKind = 'retention_shortened' | 'late_file' | 'sealed_late';

export interface VerificationFinding<Kind> {
  readonly kind: Kind;
  /** The key of a log file or of a digest. */
  readonly file: string;
  readonly message: string;
}

const MAX_OF_A_KIND = 1000;

/** Names each file once for a kind. The limit is for each kind, so that a flood of one cannot hide another. */
export class FindingList<Kind extends string> {
  readonly #byKind = new Map<Kind, Map<string, VerificationFinding<Kind>>>();
  #omitted = 0;

  add(kind: Kind, file: string, message: string): void {
    const found = this.#byKind.get(kind) ?? new Map();
    this.#byKind.set(kind, found);
    if (found.has(file) || found.size < MAX_OF_A_KIND) found.set(file, { kind, file, message });
    else this.#omitted++;
  }

  get omitted(): number {
    return this.#omitted;
  }

  list(): VerificationFinding<Kind>[] {
    return [...this.#byKind.values()].flatMap((found) =>
      [...found.values()].sort((a, b) => (a.file < b.file ? -1 : 1)),
    );
  }
}
