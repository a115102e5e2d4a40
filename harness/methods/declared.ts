import { LIMITS } from '../common/limits.js';
import { worstDelayMs } from '../paths/link.js';
import type { Traits } from '../recording/observations.js';
import type { Scenario } from '../scenario/scenario.js';

/** The latency that the scenario itself declares, before any change. */
export function declaredLatencyMs({ output, network }: Scenario): number {
  return (output?.delayMs ?? 0) + (network ? worstDelayMs(network) + (network.jitterBufferTargetMs ?? 0) : 0);
}

/** Any later arrival is only listed, so the look for one is short. */
const SHORT_SURVEY_MS = 1000;

/** How long to look for the ways that sound comes out of a user's app. If the last is judged, none may be missed. */
export function surveyMsFor(scenario: Scenario, { hasCall }: Traits): number {
  const judgesLast = (scenario.arrival ?? (hasCall || scenario.network ? 'last' : 'first')) === 'last';
  return judgesLast ? LIMITS.latencyMs + 200 : SHORT_SURVEY_MS;
}
