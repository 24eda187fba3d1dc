import { AthenaFailure } from '../../../lambdas/aws/athena.ts';
import { ATHENA } from '../../../lambdas/compiler/sql/athena.ts';
import { findMarker, writeMarker } from '../../../lambdas/compiler/sql/unreadable.ts';
import { SAVED_QUERIES } from '../../blueprint/saved-queries.ts';
import { daysAgo, queryAsAuditor } from './auditor.ts';
import type { CheckContext, DoctorCheck } from './check.ts';

const LAKE_FORMATION_ADVICE = "If Lake Formation governs the account's catalog, grant the log's database there too.";

const ERROR_WITH_MARKER = 'an error that quotes the text';
const MARKER = writeMarker({ columns: [{ table: 'sales', column: 'amount' }], reason: 'double' });

const NEW_YEAR = "TIMESTAMP '2026-01-01 00:00:00'";
/** This literal has the type that Iceberg's `timestamptz` columns have. */
const ZONED_NEW_YEAR = "TIMESTAMP '2026-01-01 00:00:00 UTC'";

/**
 * Behaviour that the compiler and the laptop's stand-in assume of Athena, and that its documentation does not settle.
 */
const ASSUMPTIONS: readonly (readonly [sql: string, expected: unknown])[] = [
  ['SELECT 1 / 0', 'DIVISION_BY_ZERO'],
  ["SELECT CAST(DECIMAL '0.1' + DECIMAL '0.2' AS varchar)", '0.3'],
  ["SELECT date_diff('day', TIMESTAMP '2026-01-01 23:00:00', TIMESTAMP '2026-01-02 01:00:00')", 0],
  ["SELECT concat('a', CAST(NULL AS varchar))", null],
  ['SELECT n + 1 AS m FROM (VALUES (1)) AS t (n) GROUP BY m', 'COLUMN_NOT_FOUND'],
  [`SELECT CAST('${MARKER}' AS DOUBLE)`, ERROR_WITH_MARKER],
  // These run the compiler's own SQL, in zones with half-hour offsets on both sides of UTC.
  [`SELECT ${ATHENA.toLocal(NEW_YEAR, "'Asia/Kolkata'")}`, '2026-01-01T05:30:00.000Z'],
  [`SELECT ${ATHENA.toLocal(ZONED_NEW_YEAR, "'America/St_Johns'")}`, '2025-12-31T20:30:00.000Z'],
  [`SELECT ${ATHENA.toUtc(ZONED_NEW_YEAR, "'Asia/Kolkata'")}`, '2025-12-31T18:30:00.000Z'],
];

/** Returns the query's single value, or the name of its error. */
async function evaluate(context: CheckContext, sql: string): Promise<unknown> {
  try {
    const [row] = await queryAsAuditor(context, sql);
    return row?.[0];
  } catch (error) {
    if (!(error instanceof AthenaFailure)) throw error;
    if (findMarker(error.message)) return ERROR_WITH_MARKER;
    return /^[A-Z_]+(?=:)/.exec(error.message)?.[0] ?? error.message;
  }
}

export const ATHENA_CHECKS: readonly DoctorCheck[] = [
  {
    name: 'log-archive',
    claim: "The functions' role can query the log on Athena",
    advice: LAKE_FORMATION_ADVICE,
    async run({ api }) {
      await api.expect('200', `GET /v1/admin/access-log?from=${daysAgo(33)}&to=${daysAgo(32)}`);
    },
  },
  {
    name: 'saved-queries',
    claim: 'Athena accepts each saved query',
    advice: `Check that the log's Glue tables and views are as the stack made them. ${LAKE_FORMATION_ADVICE}`,
    async run(context) {
      for (const { name, sql } of Object.values(SAVED_QUERIES)) {
        // LIMIT 0 keeps Athena from reading months of the log.
        await queryAsAuditor(context, `${sql}\nLIMIT 0`).catch((error: unknown) => {
          throw error instanceof AthenaFailure ? new Error(`"${name}" failed: ${error.message}`) : error;
        });
      }
    },
  },
  {
    name: 'athena-sql',
    claim: "Athena's SQL means what the metric compiler takes it to",
    advice:
      "Check that the workgroups use engine version 3. If they do, metrics may differ between Athena and DuckDB: compare yours on both, and report this to Sluicegate's maintainers.",
    async run(context) {
      // If Athena refuses every query, fail here, so that its refusals are not reported as differences.
      await queryAsAuditor(context, 'SELECT 1');
      const differences: string[] = [];
      for (const [sql, expected] of ASSUMPTIONS) {
        const actual = await evaluate(context, sql);
        if (actual !== expected) differences.push(`${sql} gave ${actual}, not ${expected}.`);
      }
      if (differences.length > 0) throw new Error(differences.join(' '));
    },
  },
];
