import { defineConfig } from '@playwright/test';

// The project's own tests. Those that measure must run one at a time.
export default defineConfig({
  testMatch: '**/*.test.js',
  outputDir: '../test-results',
  workers: 1,
  timeout: 180_000,
  use: { actionTimeout: 30_000 },
  forbidOnly: Boolean(process.env.CI),
  reportSlowTests: null,
  reporter: [['list'], ['./support/count-reporter.js']],
});
