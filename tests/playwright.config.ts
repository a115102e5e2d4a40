import { defineConfig } from '@playwright/test';
import { defaultRig } from '../harness/environment/rig/choice.js';

// The project's own tests. Those that judge time run one at a time.
export default defineConfig({
  projects: [
    {
      name: 'unit',
      testMatch: '**/*.test.js',
      testIgnore: '**/*.rig.test.js',
      grepInvert: defaultRig() === 'page' ? /@linux/ : undefined,
    },
    // These run the real browser and sound server. `npm test` takes each method's main job, and `test:rig` the rest.
    { name: 'main', testMatch: '**/*.rig.test.js', grep: /@main/, workers: 1 },
    { name: 'rig', testMatch: '**/*.rig.test.js', grepInvert: /@main|@untimed/, workers: 1 },
    { name: 'untimed', testMatch: '**/*.rig.test.js', grep: /@untimed/, fullyParallel: true },
    // In place of both where there is no sound server. Elsewhere its tests are part of them.
    { name: 'page', testMatch: 'rig/in-page.rig.test.js', workers: 1 },
    { name: 'codes', testMatch: 'common/raised-codes.last.js' },
  ],
  outputDir: '../test-results',
  workers: 2,
  // A measurement may have to sit out a busy host.
  timeout: 600_000,
  use: { actionTimeout: 30_000 },
  build: { external: ['**/dist/**'] },
  forbidOnly: Boolean(process.env.CI),
  reportSlowTests: null,
  reporter: [['list'], ['./support/count-reporter.js']],
});
