import { existsSync } from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Warning } from '../common/errors.js';
import { readStored, replaceJson, safeFileName } from '../common/files.js';
import type { Baseline, Environment } from '../recording/format.js';
import { isWebUrl, type Scenario, withoutStepValues } from '../scenario/scenario.js';

export function baselineFile(reportsDir: string, name: string): string {
  return path.join(reportsDir, 'baselines', `${safeFileName(name)}.json`);
}

export function readBaseline(file: string): Baseline | undefined {
  if (!existsSync(file)) return undefined;
  return readStored<Baseline>(
    file,
    'BASELINE_INVALID',
    ({ runMediansMs, environment, definition }) =>
      Array.isArray(runMediansMs) &&
      runMediansMs.length > 0 &&
      runMediansMs.every(Number.isFinite) &&
      Boolean(environment && definition),
  );
}

export function writeBaseline(
  file: string,
  scenario: Scenario,
  environment: Environment,
  runMediansMs: number[],
): void {
  const baseline: Baseline = {
    formatVersion: 1,
    name: scenario.name,
    createdAt: new Date().toISOString(),
    environment,
    definition: definitionOf(scenario),
    runMediansMs,
  };
  replaceJson(file, baseline);
}

/** The keys that can change the latency. Paths are cut to names, since a baseline moves between checkouts. */
function definitionOf(scenario: Scenario): Baseline['definition'] {
  const { pipeline, capture, output, codec, network, page, browser, trace } = withoutStepValues(scenario);
  const signal = { source: scenario.signal.source };
  const definition = { pipeline, capture, output, codec, network, page, browser, signal, trace };
  const portable = (key: string, value: unknown): unknown => {
    const isPath =
      ['url', 'root', 'source', 'executable'].includes(key) && typeof value === 'string' && !isWebUrl(value);
    return isPath ? path.basename(value) : value;
  };
  return JSON.parse(JSON.stringify(definition, portable)) as Baseline['definition'];
}

/** The ways in which the baseline was not measured like this. */
export function baselineWarnings(baseline: Baseline, scenario: Scenario, environment: Environment): Warning[] {
  const machineOf = ({ cpu, cores, os }: Environment): string => `${cpu}, ${cores} cores, ${os}`;
  const definition = definitionOf(scenario);
  const changed = Object.keys({ ...baseline.definition, ...definition }).filter(
    (key) => !isDeepStrictEqual(baseline.definition[key], definition[key]),
  );
  const warnings: Warning[] = [];
  const flag = (code: string, what: string): void =>
    void warnings.push({ code, message: `The baseline is from another ${what}, which may explain a difference.` });
  if (baseline.environment.browser !== environment.browser) {
    flag('BASELINE_OTHER_BROWSER', `browser version (${baseline.environment.browser}; now ${environment.browser})`);
  }
  if (machineOf(baseline.environment) !== machineOf(environment)) {
    flag('BASELINE_OTHER_MACHINE', `machine (${machineOf(baseline.environment)}; now ${machineOf(environment)})`);
  }
  if (changed.length > 0) flag('BASELINE_OTHER_DEFINITION', `scenario definition (changed: ${changed.join(', ')})`);
  return warnings;
}
