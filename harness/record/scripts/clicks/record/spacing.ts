import { conditionsAt, worstDelayMs } from '../../../../environment/network/link.js';
import type { Traits } from '../../../../recording/observations.js';
import { WAYS } from '../../../../scenario/network-schema.js';
import type { Scenario } from '../../../../scenario/scenario.js';
import type { Spacing } from '../../../../sound/signal/train.js';

/** Quiet between one click's arrival and the next click, which also covers a step of a buffer or two. */
const MARGIN_MS = 45;
/** More for a call, whose jitter buffer may grow at any time. */
const CALL_MARGIN_MS = 100;
const UNEVENNESS_MS = 20;
/** An echo canceller that has just heard the browser play one click takes the next for its echo. 450 ms is too soon. */
const ECHO_CANCELLER_MS = 650;

/** How long the output must have been quiet before a click can get through. */
export function quietMsFor({ cancelsEcho }: Traits): number {
  return cancelsEcho ? ECHO_CANCELLER_MS : 0;
}

/** Gaps as short as they can be while each click still comes out before the next goes in. */
export function spacingFor(scenario: Scenario, latencyMs: number, clickMs: number, traits: Traits): Spacing {
  const { output, network } = scenario;
  const outputRiseMs = Math.max(0, ...(output?.changes ?? []).map(({ delayMs }) => delayMs - output!.delayMs));
  const timesMs = [-1, ...(network?.changes ?? []).map(({ atMs }) => atMs)];
  const states = network ? timesMs.flatMap((atMs) => WAYS.map((way) => conditionsAt(network, atMs, way))) : [];
  const usualMs = Math.max(0, ...states.slice(0, WAYS.length).map(({ delayMs }) => delayMs));
  const networkRiseMs = network ? Math.max(...timesMs.map((atMs) => worstDelayMs(network, atMs))) - usualMs : 0;
  const isCall = network !== undefined || traits.hasCall;
  return {
    minGapMs:
      1.1 * latencyMs +
      outputRiseMs +
      1.5 * networkRiseMs +
      2 * clickMs +
      Math.max(quietMsFor(traits), isCall ? CALL_MARGIN_MS : MARGIN_MS),
    // The gaps must differ by more than the lag does, or a wrong pairing could look as steady as the right one.
    unevennessMs: isCall ? 2 * UNEVENNESS_MS + Math.max(0, ...states.map(({ jitterMs }) => jitterMs)) : UNEVENNESS_MS,
  };
}
