import path from 'node:path';
import { defineConfig } from '@playwright/test';
import { reportsDirOf } from './harness/report/results-file.js';

// Runs the scenarios. The project's own tests have their config in tests/.
export default defineConfig({
  testDir: 'tests',
  testMatch: 'scenarios.spec.ts',
  // Playwright empties this folder, so each reports folder has its own.
  outputDir: path.join(reportsDirOf(import.meta.dirname), '.playwright-output'),
  // Measurements that run at once disturb each other.
  workers: 1,
  reporter: [['list'], ['./harness/playwright/reporter.ts']],
});
