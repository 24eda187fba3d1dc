import { defineConfig, type TestUserConfig } from 'vitest/config';

/** For every suite. */
export const USUAL = {
  maxWorkers: 2,
  testTimeout: 60_000,
  hookTimeout: 120_000,
  setupFiles: ['test/support/setup.ts'],
  provide: { engine: 'duckdb' },
  env: {
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
    CDK_DISABLE_CLI_TELEMETRY: 'true',
  },
} satisfies TestUserConfig;

/** These mock a module, or run code that keeps something for the life of its process. */
const ALONE = ['lambdas/audit/chain/chain', 'lib/cli/audit', 'lambdas/base/duckdb', 'lambdas/aws/traces'].map(
  (name) => `test/${name}.test.ts`,
);

export default defineConfig({
  test: {
    maxWorkers: USUAL.maxWorkers,
    projects: [
      // Loading the SDK, the CDK and Trino's grammar anew for each file would take longer than the tests.
      { test: { ...USUAL, name: 'shared', include: ['test/**/*.test.ts'], exclude: ALONE, isolate: false } },
      { test: { ...USUAL, name: 'alone', include: ALONE } },
    ],
  },
});
