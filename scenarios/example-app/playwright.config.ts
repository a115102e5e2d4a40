import { defineConfig } from '@playwright/test';

// Results go to the checkout's reports folder, not to one beside this file.
process.env.AUDIO_LATENCY_REPORTS ||= 'reports';

export default defineConfig({
  workers: 1,
  // In your own project, this is 'playwright-audio-latency/reporter'.
  reporter: [['list'], ['../../dist/playwright/reporter.js']],
});
