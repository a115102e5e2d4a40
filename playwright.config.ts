import path from 'node:path';
import { defineConfig } from '@playwright/test';
import { ensureBuilt } from './harness/build/build.js';

// The scenarios run on the build, as they do for users. Workers load this file too, once it is built.
if (process.env.TEST_WORKER_INDEX === undefined) ensureBuilt();

// The project's own tests have their config in tests/.
export default defineConfig({
  testDir: 'tests',
  testMatch: 'scenarios.spec.ts',
  // Playwright empties this folder, so each reports folder has its own.
  outputDir: path.resolve(
    process.env.AUDIO_LATENCY_REPORTS || path.join(import.meta.dirname, 'reports'),
    '.playwright-output',
  ),
  // Measurements that run at once disturb each other.
  workers: 1,
  reporter: [['list'], ['./dist/playwright/reporter.js']],
  build: { external: ['**/dist/**'] },
});
