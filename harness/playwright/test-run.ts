import path from 'node:path';
import type { FullConfig, PlaywrightWorkerOptions, TestInfo } from '@playwright/test';
import { LatencyError, problem, type Problem, toError } from '../common/errors.js';
import { printable } from '../common/text.js';
import { type Warning, warning } from '../common/warnings.js';
import { reportsDirOf, ResultsFile } from '../report/results-file.js';
import { withAllowAs } from '../judge/verdict/faults.js';
import { type LatencyResult, unmeasuredResult } from '../judge/verdict/result.js';

/** Marks a test that a scenario file declared. */
export const SCENARIO_ANNOTATION = 'scenario file';

export function resultsFileOf({ configFile, shard }: FullConfig, runnerPid: number): ResultsFile {
  return new ResultsFile(reportsDirOf(configFile && path.dirname(configFile)), runnerPid, { shard });
}

/** The name in results.json, where each project and each repeat has an entry of its own. */
export function entryName(name: string, config: FullConfig, project: string | undefined, repeatIndex = 0): string {
  return `${name}${project && config.projects.length > 1 ? ` [${project}]` : ''}${repeatIndex > 0 ? ` (repeat ${repeatIndex + 1})` : ''}`;
}

/** Stands in results.json until the real result replaces it, so that a killed run never reads as a pass. */
export function placeholder(name: string): LatencyResult {
  return unmeasuredResult(name, null, problem('INTERRUPTED', 'The run ended before this measurement did.'));
}

/** A test's error. Allure sorts tests by the code at its start, and a stack of our own code would help nobody. */
export function testError(failure: Problem): LatencyError {
  const error = toError({ ...failure, message: printable(`${failure.code}: ${failure.message}`) });
  error.stack = '';
  return error;
}

/** The same for the fixture, where the line that allows a fault is an option of `measure()`. */
export function fixtureError(failure: Problem): LatencyError {
  return testError(withAllowAs(failure, (codes) => `allow: [${codes.map((code) => `'${code}'`).join(', ')}]`));
}

/** The test's timeout waits for this work. */
export async function untimed<T>(info: TestInfo, work: () => Promise<T>): Promise<T> {
  const [timeoutMs, startMs] = [info.timeout, performance.now()];
  // It has none, or other such work holds it and will put it back.
  if (timeoutMs === 0) return work();
  info.setTimeout(0);
  try {
    return await work();
  } finally {
    info.setTimeout(timeoutMs + Math.ceil(performance.now() - startMs));
  }
}

/** Playwright's own recordings, where they are on for this attempt. */
export function recordingWarnings(
  options: Partial<Pick<PlaywrightWorkerOptions, 'trace' | 'video'>>,
  { retry }: TestInfo,
): Warning[] {
  const isOn = (option: string | { mode: string } = 'off'): boolean => {
    const mode = typeof option === 'string' ? option : option.mode;
    if (mode === 'on-first-retry' || mode === 'retry-with-trace' || mode === 'retry-with-video') return retry === 1;
    if (mode === 'on-all-retries') return retry > 0;
    return mode === 'retain-on-first-failure' ? retry === 0 : mode !== 'off';
  };
  const names = (['trace', 'video'] as const).filter((name) => isOn(options[name])).map((name) => `\`use.${name}\``);
  const message = `Playwright was recording for ${names.join(' and ')}, which takes CPU from the audio. Turn it off for latency tests.`;
  return names.length > 0 ? [warning('PLAYWRIGHT_RECORDING', message)] : [];
}

export function remoteRefusal(): LatencyError {
  return new LatencyError(
    'BROWSER_UNSUPPORTED',
    'The project has `connectOptions`, and a remote browser cannot reach the virtual audio devices on this machine.',
    'Run the latency tests in a project without `connectOptions`, and without PW_TEST_CONNECT_WS_ENDPOINT.',
  );
}
