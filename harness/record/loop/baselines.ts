import { existsSync } from 'node:fs';
import { LatencyError, problem } from '../../common/errors.js';
import { isDeepStrictEqual } from 'node:util';
import { displayPath, replaceJson } from '../../common/files.js';
import { mainFigureOf } from '../../judge/readings/measurement.js';
import { tooFewReadings } from '../../judge/readings/minimum.js';
import type { Baseline } from '../../recording/format.js';
import { definitionOf, updatedDefinition } from '../../scenario/portable.js';
import type { Scenario } from '../../scenario/scenario.js';
import {
  baselineMismatch,
  baselineOf,
  baselineWarnings,
  engineMismatch,
  readBaseline,
} from '../../judge/verdict/baseline.js';
import { standingFaults } from '../../judge/verdict/faults.js';
import { compareGraphs, graphFault } from '../../judge/verdict/graph-gate.js';
import type { LatencyResult } from '../../judge/verdict/result.js';
import { RunPlan } from '../../judge/verdict/sequential.js';
import type { Progress } from './subject.js';

/** Where a measurement's baseline is, and what Playwright's `--update-snapshots` asks for. */
export interface BaselinePlace {
  file: string;
  /** Where it was kept while the config had another number of projects. */
  formerFile?: string;
  update?: 'all' | 'changed' | 'missing' | 'none' | 'default';
}

export interface BaselineUse {
  /** The one to judge against. */
  baseline?: Baseline;
  stores: boolean;
}

export function existingFile({ file, formerFile }: BaselinePlace): string | undefined {
  return [file, formerFile].find((each) => each && existsSync(each));
}

export const asksToStore = ({ update }: BaselinePlace, exists: boolean): boolean =>
  update === 'all' || update === 'changed' || (update === 'missing' && !exists);

/** With no secret, whichever release stored it, since a recording keeps a copy. */
function baselineIn(file: string | undefined, scenario: Scenario): Baseline | undefined {
  const stored = file === undefined ? undefined : readBaseline(file);
  return stored && { ...stored, definition: updatedDefinition(stored.definition, scenario) };
}

export function baselineUse(scenario: Scenario, place: BaselinePlace | undefined): BaselineUse {
  const { regression } = scenario;
  if (!place || regression.level === 'off') return { stores: false };
  const file = existingFile(place);
  if (asksToStore(place, file !== undefined)) return { stores: true };
  if (!file && regression.needsBaseline) {
    throw new LatencyError(
      'BASELINE_MISSING',
      `The scenario has "regression", but there is no baseline at ${displayPath(place.file)}.`,
    );
  }
  return { baseline: baselineIn(file, scenario), stores: false };
}

function stillHolds(file: string | undefined, fresh: Baseline, scenario: Scenario): boolean {
  try {
    const stored = baselineIn(file, scenario);
    if (stored && fresh.graph && !engineMismatch(stored, fresh.environment)) {
      if (!stored.graph || compareGraphs(fresh.graph, stored.graph, scenario).verdict !== 'unchanged') return false;
      if (scenario.tap === 'only') return true;
    }
    if (!stored || baselineWarnings(stored, fresh).length > 0 || baselineMismatch(stored, fresh)) return false;
    const { verdict } = new RunPlan(scenario, stored).againstBaseline(fresh.runMediansMs)!;
    return verdict === 'unchanged' || verdict === 'inconclusive';
  } catch {
    // A damaged one is replaced.
    return false;
  }
}

/** Stores the result as the baseline, unless it is too thin to judge others by. */
export function storeBaseline(
  result: LatencyResult,
  scenario: Scenario,
  place: BaselinePlace,
  progress?: Progress,
): LatencyResult {
  if (result.status === 'unmeasured' || standingFaults(result).length > 0) return result;
  const tooFew = tooFewReadings(result, mainFigureOf(result));
  if (tooFew) {
    return {
      ...result,
      status: 'unmeasured',
      error: problem('TOO_FEW_READINGS', `No baseline was stored: ${tooFew}.`, 'Remove the cause, and store it again.'),
    };
  }
  const fault = scenario.tap && graphFault(result, scenario);
  // A graph that nothing gates on may be left out.
  if (fault && (scenario.tap === 'only' || scenario.regression.graphToleranceMs !== undefined))
    return {
      ...result,
      status: 'unmeasured',
      error: { ...fault, message: `No baseline was stored. ${fault.message}` },
    };
  const fresh = baselineOf(fault ? { ...result, graph: null } : result, definitionOf(scenario));
  const file = existingFile(place);
  if (place.update === 'changed' && stillHolds(file, fresh, scenario)) {
    const kept = baselineIn(file, scenario);
    // Its figures stay, but not the secrets that an earlier release wrote beside them.
    if (!isDeepStrictEqual(kept, readBaseline(file!))) replaceJson(file!, kept);
    progress?.(`kept the baseline in ${displayPath(file!)}, as no change shows; --update-snapshots=all replaces it`);
  } else {
    replaceJson(place.file, fresh);
    progress?.(`stored the baseline in ${displayPath(place.file)}`);
  }
  return result;
}
