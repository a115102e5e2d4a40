import { LIMITS } from '../common/limits.js';
import { worstDelayMs } from '../paths/link.js';
import { isCall, type Traits } from '../recording/observations.js';
import type { Scenario } from '../scenario/scenario.js';

/** The latency that the scenario itself declares, before any change. */
export function declaredLatencyMs({ output, network }: Scenario): number {
  return (output?.delayMs ?? 0) + (network ? worstDelayMs(network) + (network.jitterBufferTargetMs ?? 0) : 0);
}

export const WHOLE_SURVEY_MS = LIMITS.latencyMs + 200;
/** A later arrival that is not judged has no say in the spacing, so the look for it can go on during the run. */
const SHORT_SURVEY_MS = 1000;

/** How long to look for the ways that sound comes out of a user's app. If the last is judged, none may be missed. */
export function surveyMsFor(scenario: Scenario, traits: Traits): number {
  const judgesLast = (scenario.arrival ?? (isCall(traits) || scenario.network ? 'last' : 'first')) === 'last';
  return judgesLast ? WHOLE_SURVEY_MS : SHORT_SURVEY_MS;
}
