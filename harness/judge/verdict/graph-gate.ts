// The exact gate. A graph's delay does not scatter, so it is compared as it is, with no statistics.
import { type Problem, problem } from '../../common/errors.js';
import { round } from '../../common/numbers.js';
import { plural } from '../../common/text.js';
import { describeGraphDelay, type Graph, samplesToMs } from '../../recording/graph.js';
import { tooFewReadings } from '../readings/minimum.js';
import { summarize } from '../readings/summary.js';
import type { Baseline } from '../../recording/format.js';
import type { Scenario } from '../../scenario/scenario.js';
import { withFindings } from './finding.js';
import type { Comparison, LatencyResult } from './result.js';

/** Far less than a sample, and far more than the error of the arithmetic. */
const EPSILON_MS = 1e-9;

function toleranceMsOf({ regression }: Scenario): number {
  return (regression.graphToleranceMs ?? regression.toleranceMs) + EPSILON_MS;
}

/** Why this result's graph can neither be stored nor judged, if it cannot. */
export function graphFault(result: LatencyResult, scenario: Scenario): Problem | undefined {
  const { graph } = result;
  const tooFew = tooFewReadings(result, 'graphMs');
  if (tooFew ?? !graph) return problem('GRAPH_UNREAD', `There is no graphMs to compare by: ${tooFew}.`);
  if (samplesToMs(graph.maxSamples - graph.minSamples, graph) <= toleranceMsOf(scenario)) return undefined;
  return problem(
    'GRAPH_UNSTEADY',
    `The graph's delay varies by more than its tolerance: ${describeGraphDelay(graph)}.`,
  );
}

export function compareGraphs(now: Graph, stored: Graph, scenario: Scenario): Pick<Comparison, 'verdict' | 'addedMs'> {
  const addedMs = samplesToMs(now.maxSamples, now) - samplesToMs(stored.maxSamples, stored);
  return {
    addedMs,
    verdict: Math.abs(addedMs) <= toleranceMsOf(scenario) ? 'unchanged' : addedMs > 0 ? 'slower' : 'faster',
  };
}

function grownNodes(now: Graph, stored: Graph): string[] {
  const onPath = ({ path, nodes }: Graph): Graph['nodes'] => path.map((i) => nodes[i]!);
  return onPath(now).flatMap(({ name, samples }) => {
    const before = onPath(stored).find((node) => node.name === name)?.samples ?? undefined;
    if (samplesToMs(samples!, now) <= samplesToMs(before ?? 0, stored) + EPSILON_MS) return [];
    return before === undefined
      ? `${name} is new on the path, and adds ${plural(samples!, 'sample')}`
      : `${name} grew from ${before} to ${plural(samples!, 'sample')}`;
  });
}

/** `result`, judged against the graph in its baseline. */
export function withGraphGate(result: LatencyResult, baseline: Baseline, scenario: Scenario): LatencyResult {
  const { graph: stored } = baseline;
  const flagged = (cause: Problem, isAsked = true): LatencyResult =>
    withFindings(result, [{ cause, isAsked }], scenario);
  if (!stored) {
    const isAsked = scenario.tap === 'only' || scenario.regression.graphToleranceMs !== undefined;
    return flagged(problem('BASELINE_INVALID', 'The baseline holds no graphMs to compare with.'), isAsked);
  }
  const fault = graphFault(result, scenario);
  const now = result.graph;
  const hasGrown = now && compareGraphs({ ...now, maxSamples: now.minSamples }, stored, scenario).verdict === 'slower';
  if (fault && !hasGrown) return flagged(fault);

  const { verdict, addedMs } = compareGraphs(now!, stored, scenario);
  const cause = `The graph's delay regressed from ${describeGraphDelay(stored)} to ${describeGraphDelay(now!)}: ${grownNodes(now!, stored).join('; ') || 'no one node grew throughout'}.`;
  const judged = verdict === 'slower' ? flagged(problem('REGRESSED', cause)) : result;
  if (scenario.tap !== 'only') return judged;
  const regression: Comparison = {
    against: 'the baseline',
    verdict,
    addedMs: round(addedMs),
    interval: { low: round(addedMs - samplesToMs(now!.maxSamples - now!.minSamples, now!)), high: round(addedMs) },
    runs: result.runs.length,
    referenceRuns: baseline.runMediansMs.length,
    referenceMs: summarize([samplesToMs(stored.maxSamples, stored)])!,
    detectableMs: round(Math.max(toleranceMsOf(scenario), samplesToMs(1, now!))),
  };
  return { ...judged, regression };
}
