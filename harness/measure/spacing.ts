import { conditionsAt, worstDelayMs } from '../network/link.js';
import type { Scenario } from '../scenario/scenario.js';
import type { Spacing } from '../signal/train.js';

/** Quiet between an echo and the next click, which also covers a step of a buffer or two. */
const MARGIN_MS = 45;
/** More for a call, whose jitter buffer may grow at any time. */
const CALL_MARGIN_MS = 100;
const UNEVENNESS_MS = 20;

/** The latency that the scenario itself declares, before any change. */
export function declaredLatencyMs({ output, network }: Scenario): number {
  return (output?.delayMs ?? 0) + (network ? worstDelayMs(network) : 0);
}

/** Gaps as short as they can be while each echo still comes back before the next click. */
export function spacingFor(scenario: Scenario, latencyMs: number, clickMs: number): Spacing {
  const { output, network } = scenario;
  const outputRiseMs = Math.max(0, ...(output?.changes ?? []).map(({ delayMs }) => delayMs - output!.delayMs));
  const states = network ? [network, ...(network.changes ?? []).map(({ atMs }) => conditionsAt(network, atMs))] : [];
  const networkRiseMs = Math.max(0, ...states.map((conditions) => worstDelayMs(conditions) - network!.delayMs));
  return {
    minGapMs:
      1.1 * latencyMs + outputRiseMs + 1.5 * networkRiseMs + 2 * clickMs + (network ? CALL_MARGIN_MS : MARGIN_MS),
    // The gaps must differ by more than the lag does, or a wrong pairing could look as steady as the right one.
    unevennessMs: network ? 2 * UNEVENNESS_MS + Math.max(...states.map(({ jitterMs }) => jitterMs)) : UNEVENNESS_MS,
  };
}
