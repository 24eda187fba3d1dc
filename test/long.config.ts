import { defineConfig } from 'vitest/config';
import { USUAL } from '../vitest.config.ts';

/** What starts a browser or whole programs, or asks many generated questions, and so is too long for `npm test`. */
export default defineConfig({
  test: {
    ...USUAL,
    include: ['test/**/*.long.ts', 'test/lambdas/compiler/reported-*.test.ts'],
    provide: { engine: 'athena' },
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
