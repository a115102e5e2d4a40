import { test as base, type TestDetails, type TestInfo } from '@playwright/test';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { LatencyError, toError, toProblem } from '../common/errors.js';
import { Faults } from '../common/faults.js';
import { displayPath } from '../common/files.js';
import type { Warning } from '../common/warnings.js';
import type { MeasureContext } from '../record/loop/run-loop.js';
import { whyPulseIsSkipped } from '../environment/rig/choice.js';
import { type Discovered, discoverScenarios } from '../scenario/discover.js';
import { inEngine } from '../scenario/scenario.js';
import { type LatencyResult, unmeasuredResult } from '../judge/verdict/result.js';
import { attachRecording, describeInAllure, loadDrawing } from './allure.js';
import { callerOf, callFrom } from './call-site.js';
import { Entry } from './entry.js';
import { recordingWarnings, remoteRefusal, SCENARIO_ANNOTATION, testError } from './test-run.js';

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
  // Where all tests come from one file, Playwright takes that for the spec. The group keeps the real spec's name.
  callFrom<[() => void]>(callerOf(declareScenarios), test.describe, () => {
    // Only tests that may run in parallel are split by --shard.
    test.describe.configure({ mode: 'parallel', timeout: 0 });
    for (const each of found) {
      const details = {
        tag: 'scenario' in each ? each.scenario.tags : each.tags,
        annotation: { type: SCENARIO_ANNOTATION, description: displayPath(each.file) },
      };
      callFrom<[string, TestDetails, Parameters<typeof test>[2]]>(
        each.file,
        test,
        each.name,
        details,
        ({ interruptible, browserName, connectOptions, launchOptions, trace }, info) => {
          const whySkipped = 'scenario' in each && each.scenario.rig === 'pulse' ? whyPulseIsSkipped() : undefined;
          info.skip(whySkipped !== undefined, whySkipped);
          const refusal = connectOptions ? remoteRefusal() : undefined;
          const found = 'scenario' in each ? { ...each, scenario: inEngine(each.scenario, browserName) } : each;
          return interruptible((faults) =>
            runScenario(found, info, {
              faults,
              refusal,
              warnings: recordingWarnings({ trace }, info),
              launchOptions: browserName === 'chromium' ? launchOptions : undefined,
            }).catch((error: unknown) => Promise.reject(testError(toProblem(error)))),
          );
        },
      );
    }
  });
}

interface Circumstances extends Pick<MeasureContext, 'launchOptions'> {
  faults: Faults;
  /** Why this project cannot measure. */
  refusal?: LatencyError;
  warnings: Warning[];
}

async function runScenario(
  found: Discovered,
  info: TestInfo,
  { faults, refusal, warnings, launchOptions }: Circumstances,
): Promise<void> {
  const entry = new Entry(found.name, info);
  let measured: LatencyResult;
  try {
    if ('error' in found) throw toError(found.error);
    if (refusal) throw refusal;
    const context = entry.prepare();
    // The runner loads this file too, only to list the tests.
    const { measureScenario } = await import('../record/loop/measure-scenario.js');
    measured = await measureScenario(found.scenario, {
      ...context,
      warnings: [...context.warnings, ...warnings],
      faults,
      launchOptions,
      // The browser takes a while to hand over its trace.
      onRecorded: () => void loadDrawing(),
    });
  } catch (error) {
    measured = unmeasuredResult(found.name, null, toProblem(error));
  }
  // A cell that could not start still has its place in the sweep.
  const matrix = 'scenario' in found ? found.scenario.matrix : undefined;
  const reported = { result: entry.save({ ...measured, matrix }), recordingDir: entry.recordingDir };
  await describeInAllure([reported], info);
  await attachRecording(reported, info);
  if (measured.error) throw toError(measured.error);
}
