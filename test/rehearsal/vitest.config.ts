import { defineConfig } from 'vitest/config';
import { USUAL } from '../../vitest.config.ts';

/** Usual tests that run again. Each needs no project but the example, and so no synth of its own. */
const AGAIN = ['access/keys-and-members', 'access/sign-in/sessions', 'access/sign-in/signing', 'webhooks/webhooks'];

export default defineConfig({
  test: {
    ...USUAL,
    include: ['test/rehearsal/*.rehearsal.ts', ...AGAIN.map((name) => `test/lambdas/${name}.test.ts`)],
    globalSetup: 'test/rehearsal/run.ts',
    setupFiles: [...USUAL.setupFiles, 'test/rehearsal/launch.ts'],
    // Each function has a cold start of its own.
    testTimeout: 180_000,
    expect: { poll: { timeout: 30_000 } },
  },
});
