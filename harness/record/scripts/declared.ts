import { LIMITS } from '../../common/limits.js';
import { worstDelayMs } from '../../environment/network/link.js';
import type { TimedMark } from '../../recording/marks.js';
import { isCall, type Traits } from '../../recording/observations.js';
import type { Scenario } from '../../scenario/scenario.js';

/** The latency that the scenario itself declares, before any change. */
export function declaredLatencyMs({ output, network }: Scenario): number {
  return (output?.delayMs ?? 0) + (network ? worstDelayMs(network) + (network.jitterBufferTargetMs ?? 0) : 0);
}

export const WHOLE_SURVEY_MS = LIMITS.latencyMs + 200;
/** Enough when the first arrival is judged: a later one does not affect the spacing, and can be found during the run. */
const SHORT_SURVEY_MS = 1000;

/** How long to look for the ways that sound comes out of a user's app. If the last is judged, none may be missed. */
export function surveyMsFor(scenario: Scenario, traits: Traits): number {
  const judgesLast = (scenario.arrival ?? (isCall(traits) || scenario.network ? 'last' : 'first')) === 'last';
  return judgesLast ? WHOLE_SURVEY_MS : SHORT_SURVEY_MS;
}

/** The page starts a change of delay by its audio clock, which runs about this far ahead of its speaker. */
const PAGE_CLOCK_MS = 30;

/** The changes that the scenario declares, in a run whose sounds began at this time. */
export function declaredMarks({ output, network }: Scenario, beganMs: number): TimedMark[] {
  const links = (network?.changes ?? []).map(({ atMs, forMs, ...conditions }): TimedMark => ({
    kind: 'link',
    atMs: beganMs + atMs,
    endMs: forMs && beganMs + atMs + forMs,
    label: JSON.stringify(conditions).replace(/["{}]/g, '').replaceAll(':', ' ').replaceAll(',', ', '),
  }));
  const delays = (output?.changes ?? []).map(({ atMs, delayMs }): TimedMark => ({
    kind: 'delay',
    atMs: beganMs + atMs,
    errorMs: PAGE_CLOCK_MS,
    label: `delayMs ${delayMs}`,
  }));
  return [...links, ...delays];
}
