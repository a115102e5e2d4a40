import { defineConfig } from '@playwright/test';

// `npm run bench [section...]`. docs/benchmark.md gives the method and the figures.
export default defineConfig({
  testMatch: 'all.bench.js',
  outputDir: '../../test-results',
  workers: 1,
  timeout: 0,
  build: { external: ['**/dist/**'] },
  reportSlowTests: null,
  reporter: 'list',
});
