import type { RequestListener } from 'node:http';
import * as z from 'zod';
import { createJsonService, defineOperation, ServiceError } from '../json-protocol.ts';
import type { AthenaExecutions } from './executions.ts';
import type { StoredQueryResult } from './result.ts';

const INVALID = 'InvalidRequestException';
const MAX_QUERY_BYTES = 262_144;
const MAX_PAGE_ROWS = 1000;

const startQueryInput = z.strictObject({
  QueryString: z
    .string()
    .min(1)
    .refine((sql) => Buffer.byteLength(sql) <= MAX_QUERY_BYTES, `A query may hold ${MAX_QUERY_BYTES} bytes at most`),
  WorkGroup: z.string().default('primary'),
  ClientRequestToken: z.string().min(32).max(128),
  QueryExecutionContext: z
    .strictObject({
      Database: z.string().optional(),
      Catalog: z
        .string()
        .regex(/^awsdatacatalog$/i)
        .optional(),
    })
    .optional(),
});

const executionIdInput = z.strictObject({ QueryExecutionId: z.string() });

const getResultsInput = executionIdInput.extend({
  NextToken: z.string().optional(),
  MaxResults: z.int().min(1).max(MAX_PAGE_ROWS).default(MAX_PAGE_ROWS),
});

function buildResultPage({ columns, lines }: StoredQueryResult, input: z.infer<typeof getResultsInput>): object {
  const createToken = (line: number): string => `${input.QueryExecutionId}.${line}`;
  const from = Number(input.NextToken?.split('.')[1] ?? 0);
  if (input.NextToken !== undefined && (input.NextToken !== createToken(from) || !lines[from])) {
    throw new ServiceError(INVALID, 'Malformed nextPageToken');
  }
  const to = from + input.MaxResults;
  const toDatum = (text: string | null): object => (text === null ? {} : { VarCharValue: text });
  return {
    UpdateCount: 0,
    NextToken: to < lines.length ? createToken(to) : undefined,
    ResultSet: {
      Rows: lines.slice(from, to).map((line) => ({ Data: JSON.parse(line).map(toDatum) })),
      ResultSetMetadata: { ColumnInfo: columns.map(({ name, type }) => ({ Name: name, Label: name, Type: type })) },
    },
  };
}

export function createAthenaService(workgroups: readonly string[], executions: AthenaExecutions): RequestListener {
  return createJsonService('AmazonAthena', {
    StartQueryExecution: defineOperation(INVALID, startQueryInput, async (input) => {
      const { QueryString: sql, WorkGroup: workgroup, QueryExecutionContext: context } = input;
      if (!workgroups.includes(workgroup)) throw new ServiceError(INVALID, `WorkGroup ${workgroup} is not found.`);
      const query = { sql, workgroup, database: context?.Database?.toLowerCase() ?? 'default' };
      return { QueryExecutionId: await executions.start(query, input.ClientRequestToken) };
    }),
    GetQueryExecution: defineOperation(INVALID, executionIdInput, ({ QueryExecutionId }) => {
      const { query, state, reason, succeededAt } = executions.find(QueryExecutionId);
      return {
        QueryExecution: {
          QueryExecutionId,
          Query: query.sql,
          StatementType: 'DML',
          WorkGroup: query.workgroup,
          QueryExecutionContext: { Database: query.database },
          Status: { State: state, StateChangeReason: reason, CompletionDateTime: succeededAt && succeededAt / 1000 },
        },
      };
    }),
    GetQueryResults: defineOperation(INVALID, getResultsInput, (input) =>
      buildResultPage(executions.getResult(input.QueryExecutionId), input),
    ),
    StopQueryExecution: defineOperation(INVALID, executionIdInput, ({ QueryExecutionId }) => {
      executions.stop(QueryExecutionId, 'Query cancelled by user');
      return {};
    }),
  });
}
