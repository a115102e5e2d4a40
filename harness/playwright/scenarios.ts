import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { test as base, type TestInfo } from '@playwright/test';
import { LatencyError, toError, toProblem } from '../common/errors.js';
import { Faults } from '../common/faults.js';
import { displayPath } from '../common/files.js';
import { measureScenario } from '../measure/measure-scenario.js';
import { type Discovered, discoverScenarios } from '../scenario/discover.js';
import { type LatencyResult, unmeasuredResult } from '../verdict/result.js';
import { attachRecording, describeInAllure } from './allure.js';
import { Entry, SCENARIO_ANNOTATION, testError } from './test-run.js';

type Interruptible = (work: (faults: Faults) => Promise<void>) => Promise<void>;

// An interrupted test's body is abandoned, but its fixtures are torn down: there we stop the work, and wait for its clean-up.
const test = base.extend<{ interruptible: Interruptible }>({
  interruptible: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
    async ({}, use): Promise<void> => {
      const faults = new Faults();
      let running = Promise.resolve();
      await use((work) => (running = work(faults)));
      faults.report(new LatencyError('INTERRUPTED', 'The run was interrupted.'));
      await running.catch(() => undefined);
    },
    { box: true },
  ],
});

/**
 * Declares one test for each scenario in `location`, a file or a folder. AUDIO_LATENCY_SCENARIOS overrides it.
 * Call it from a spec file.
 */
export function declareScenarios(location: string | URL = 'scenarios'): void {
  const where = path.resolve(
    process.env.AUDIO_LATENCY_SCENARIOS || (location instanceof URL ? fileURLToPath(location) : location),
  );
  let found: Discovered[];
  try {
    found = discoverScenarios(where);
  } catch (error) {
    found = [{ file: where, name: 'no scenarios', error: toProblem(error) }];
  }
  // Only tests that may run in parallel are split by --shard.
  test.describe(() => {
    test.describe.configure({ mode: 'parallel', timeout: 0 });
    for (const each of found) {
      const details = {
        tag: 'scenario' in each ? each.scenario.tags : each.tags,
        annotation: { type: SCENARIO_ANNOTATION, description: displayPath(each.file) },
      };
      test(each.name, details, ({ interruptible }, info) =>
        interruptible((faults) =>
          runScenario(each, info, faults).catch((error: unknown) => Promise.reject(testError(toProblem(error)))),
        ),
      );
    }
  });
}

async function runScenario(found: Discovered, info: TestInfo, faults: Faults): Promise<void> {
  const entry = new Entry(found.name, info);
  let measured: LatencyResult;
  try {
    if ('error' in found) throw toError(found.error);
    const context = entry.prepare();
    measured = await measureScenario(found.scenario, {
      ...context,
      warnings: [...found.warnings, ...context.warnings],
      faults,
    });
  } catch (error) {
    measured = unmeasuredResult(found.name, null, toProblem(error));
  }
  const reported = { result: entry.save(measured), recordingDir: entry.recordingDir };
  await describeInAllure([reported], info);
  await attachRecording(reported, info);
  if (measured.error) throw toError(measured.error);
}
