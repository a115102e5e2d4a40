import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { systemCode } from '../common/errors.js';
import { isFile, unwritable } from '../common/files.js';
import { discoverScenarios } from '../scenario/discover.js';

const REPORTER = "reporter: [['list'], ['playwright-audio-latency/reporter']],";

const CONFIG = `import { defineConfig } from '@playwright/test';

export default defineConfig({
  testDir: 'tests',
  // Measurements that run at once disturb each other.
  workers: 1,
  ${REPORTER}
});
`;

const SPEC = `import { declareScenarios } from 'playwright-audio-latency';

// One test for each file in scenarios/.
declareScenarios();
`;

const SCENARIO = `# yaml-language-server: $schema=../node_modules/playwright-audio-latency/harness/scenario/scenario.schema.json
description: The microphone straight to Web Audio.
pipeline: baseline
# Wide enough for a first run on most machines. Tighten it once you know yours.
budget:
  endToEndMs: { p50: 150 }
  lostPercent: 10
`;

// The folder may be the user's own too, so this names only what we write. Baselines are committed.
const IGNORE = `# The output of playwright-audio-latency.
/results.json
/overview.html
/overview.md
/history.jsonl
/allure-history.jsonl
/audio-latency-files.txt
/allure-results/
/allure-report/
/recordings/
/measure/
`;

export function init(dir: string): void {
  const config = readdirSync(dir).find(
    (name) => /^playwright\.config\.[cm]?[jt]s$/.test(name) && isFile(path.join(dir, name)),
  );
  const configText = config ? readFileSync(path.join(dir, config), 'utf8') : CONFIG;
  const declared = /\btestDir\s*:\s*['"`]([^'"`$]+)['"`]/.exec(configText)?.[1];
  const testDir = declared && !path.relative(dir, path.resolve(dir, declared)).startsWith('..') ? declared : 'tests';

  if (!config) create(dir, 'playwright.config.ts', CONFIG);
  create(dir, path.join(testDir, 'audio-latency.spec.mts'), SPEC);
  if (!hasScenario(dir)) create(dir, 'scenarios/baseline.yaml', SCENARIO);
  create(dir, 'reports/.gitignore', IGNORE);
  if (config && !configText.includes('playwright-audio-latency/reporter')) {
    console.log(
      `\n${config} was left as it is. Add these to it, keeping your own reporters:\n\n  workers: 1,\n  ${REPORTER}`,
    );
  }
  console.log('\nNext: `npx playwright test` measures, and `npx audio-latency report` shows the result.');
  console.log('If a browser or a tool is missing, `npx audio-latency setup` installs it.');
}

/** As after `measure --save`. */
function hasScenario(dir: string): boolean {
  try {
    return discoverScenarios(path.join(dir, 'scenarios')).length > 0;
  } catch {
    return false;
  }
}

function create(dir: string, name: string, content: string): void {
  const file = path.resolve(dir, name);
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, content, { flag: 'wx' });
    console.log(`Created ${path.relative(dir, file)}`);
  } catch (error) {
    if (systemCode(error) !== 'EEXIST' || (error as NodeJS.ErrnoException).syscall === 'mkdir')
      throw unwritable(file, error);
    console.log(`Kept ${path.relative(dir, file)}, which exists`);
  }
}
