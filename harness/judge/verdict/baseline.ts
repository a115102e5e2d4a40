import { existsSync } from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { problem, type Problem } from '../../common/errors.js';
import { type Warning, warningsAmong } from '../../common/warnings.js';
import { completedBaseline } from '../../recording/read.js';
import { SIDE_FIGURES } from '../../scenario/figures.js';
import { mainFigureOf, mediansByRun } from '../readings/measurement.js';
import { tooFewReadings } from '../readings/minimum.js';
import type { Baseline, Environment } from '../../recording/format.js';
import type { Graph } from '../../recording/graph.js';
import { readStored, safeFileName } from '../../recording/stored.js';
import { withoutSecrets } from '../../scenario/portable.js';
import { partsOf } from './parts.js';
import { type LatencyResult, valuesOf } from './result.js';

export function baselineFile(reportsDir: string, name: string): string {
  return path.join(reportsDir, 'baselines', `${safeFileName(name)}.json`);
}

function isWholeGraph(graph: Partial<Graph> | null): boolean {
  const { maxSamples, sampleRateHz = 0, path: way, nodes } = graph ?? {};
  return Number.isInteger(maxSamples) && sampleRateHz > 0 && Array.isArray(way) && way.every((i) => nodes?.[i]);
}

export function readBaseline(file: string): Baseline | undefined {
  if (!existsSync(file)) return undefined;
  const stored = readStored<Baseline>(
    file,
    'BASELINE_INVALID',
    ({ runMediansMs, environment, definition, graph, moments, figures, parts = [] }) =>
      Array.isArray(parts) &&
      parts.every((part) => Number.isFinite(part?.ms)) &&
      (graph === undefined || isWholeGraph(graph)) &&
      [runMediansMs, ...Object.values(moments ?? {})].every(
        (list) => Array.isArray(list) && list.length > 0 && list.every(Number.isFinite),
      ) &&
      Object.values(figures ?? {}).every(Number.isFinite) &&
      Boolean(environment && definition),
  );
  return completedBaseline(stored);
}

/** A result as a baseline. */
export function baselineOf(result: LatencyResult, definition: Baseline['definition']): Baseline {
  const figure = mainFigureOf(result);
  const moments = SIDE_FIGURES.filter((name) => name !== figure && !tooFewReadings(result, name)).map(
    (name) => [name, mediansByRun(result.runs, name)] as const,
  );
  return {
    formatVersion: 1,
    name: result.name,
    createdAt: new Date().toISOString(),
    environment: result.environment!,
    definition,
    figure,
    runMediansMs: mediansByRun(result.runs, figure),
    ...(moments.length > 0 && { moments: Object.fromEntries(moments) }),
    figures: valuesOf(result),
    parts: partsOf(result),
    ...(result.graph && { graph: result.graph }),
  };
}

export function engineMismatch(stored: Baseline, now: Environment): Problem | undefined {
  const [before, engines] = [stored.environment, now].map(({ engine, receiverEngine }) =>
    receiverEngine ? `${engine} calling ${receiverEngine}` : engine,
  );
  return before === engines
    ? undefined
    : problem('BASELINE_INVALID', `The baseline is from ${before}, but this is ${engines}.`);
}

function rigMismatch(stored: Baseline, now: Baseline): Problem | undefined {
  const [before, rig] = [stored, now].map(({ environment }) => environment.rig.kind);
  if (before === rig) return undefined;
  return problem(
    'BASELINE_INVALID',
    `The baseline is from the ${before} rig, but this is the ${rig} rig, whose figures differ.`,
    `Put \`rig: ${before}\` in the scenario, or give this rig a reports folder of its own with AUDIO_LATENCY_REPORTS.`,
  );
}

/** Why the two cannot be compared at all, if they cannot. */
export function baselineMismatch(stored: Baseline, now: Baseline): Problem | undefined {
  if (stored.figure === now.figure) return engineMismatch(stored, now.environment) ?? rigMismatch(stored, now);
  return problem(
    'BASELINE_INVALID',
    `The baseline holds ${stored.figure}, but the scenario now measures ${now.figure}.`,
  );
}

/** The autoplay policy decides whether sound starts, and never how late it is. */
function comparable(definition: Baseline['definition']): Baseline['definition'] {
  // An earlier release's recording may hold its secrets.
  const open = withoutSecrets(definition);
  return { ...open, browser: { ...(open.browser as object), autoplay: undefined } };
}

/** The ways in which the stored baseline was measured differently. */
export function baselineWarnings(stored: Baseline, { environment, definition }: Baseline): Warning[] {
  const machineOf = ({ cpu, cores, os }: Environment): string => `${cpu}, ${cores} cores, ${os}`;
  const [before, now] = [comparable(stored.definition), comparable(definition)];
  const changed = Object.keys({ ...before, ...now }).filter((key) => !isDeepStrictEqual(before[key], now[key]));
  const other = (what: string): string =>
    `The baseline is from another ${what}, which may explain a difference. To store a new one, add --update-snapshots.`;
  return warningsAmong({
    BASELINE_OTHER_BROWSER:
      stored.environment.browser !== environment.browser &&
      other(`browser version (${stored.environment.browser}; now ${environment.browser})`),
    BASELINE_OTHER_MACHINE:
      machineOf(stored.environment) !== machineOf(environment) &&
      other(`machine (${machineOf(stored.environment)}; now ${machineOf(environment)})`),
    BASELINE_OTHER_DEFINITION: changed.length > 0 && other(`scenario definition (changed: ${changed.join(', ')})`),
  });
}
