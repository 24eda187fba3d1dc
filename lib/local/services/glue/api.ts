import type { RequestListener } from 'node:http';
import * as z from 'zod';
import { createJsonService, defineOperation } from '../json-protocol.ts';
import type { GlueCatalog } from './catalog.ts';
import { tableInputSchema } from './registered-table.ts';

const INVALID = 'InvalidInputException';
const PAGE_SIZE = 100;

const nameSchema = z.string().min(1).max(255).toLowerCase();
const inDatabase = z.strictObject({ DatabaseName: nameSchema });
const byName = inDatabase.extend({ Name: nameSchema });
const listTablesInput = inDatabase.extend({
  Expression: z
    .string()
    .regex(/^\w+\.\*$/, 'The stand-in has only patterns of the form prefix.*')
    .optional(),
  NextToken: z.string().default(''),
});

export function createGlueService(catalog: GlueCatalog): RequestListener {
  return createJsonService('AWSGlue', {
    CreateTable: defineOperation(INVALID, inDatabase.extend({ TableInput: tableInputSchema }), async (input) => {
      await catalog.create(input.DatabaseName, input.TableInput);
      return {};
    }),
    DeleteTable: defineOperation(INVALID, byName, async ({ DatabaseName, Name }) => {
      await catalog.delete(DatabaseName, Name);
      return {};
    }),
    GetTable: defineOperation(INVALID, byName, async ({ DatabaseName, Name }) => ({
      Table: { ...(await catalog.describe(DatabaseName, Name)), DatabaseName },
    })),
    GetTables: defineOperation(INVALID, listTablesInput, async ({ DatabaseName, Expression = '.*', NextToken }) => {
      const prefix = Expression.slice(0, -'.*'.length);
      const names = catalog
        .listCreatedTables(DatabaseName)
        .filter((tableName) => tableName.startsWith(prefix) && tableName > NextToken);
      const page = names.slice(0, PAGE_SIZE);
      return {
        TableList: await Promise.all(page.map((tableName) => catalog.describe(DatabaseName, tableName))),
        NextToken: names.length > PAGE_SIZE ? page.at(-1) : undefined,
      };
    }),
  });
}
