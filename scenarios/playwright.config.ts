import { defineConfig } from '@playwright/test';

// Results go to the checkout's reports folder, not to one beside this file.
process.env.AUDIO_LATENCY_REPORTS ||= 'reports';

// Runs the examples' own specs.
export default defineConfig({
  workers: 1,
  build: { external: ['**/dist/**'] },
  // In your own project, this is 'playwright-audio-latency/reporter'.
  reporter: [['list'], ['../dist/playwright/reporter.js']],
});
