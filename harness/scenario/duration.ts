import { isPlayedFor, lastChangeMs, type Scenario } from './scenario.js';

/** How long a run goes on after its last declared change, to show what follows. */
const AFTER_CHANGE_MS = 3000;
/** Chrome's jitter buffer stays deep for about 20 s after a delay spike has passed. */
export const LONGEST_RECOVERY_MS = 30_000;
/** It comes to rest up to a packet or two above where it began. */
const RECOVERED_MS = 40;

/** A run plays for at least this long, however few sounds it was asked for. */
export function shortestRunMs(scenario: Scenario): number {
  if (scenario.durationS !== undefined) return scenario.durationS * 1000;
  const changeMs = lastChangeMs(scenario);
  return changeMs === undefined ? 0 : changeMs + AFTER_CHANGE_MS;
}

/** How much longer to play, when the network is as it began but the latency is still `excessMs` higher. */
export function stillRecoveringMs(scenario: Scenario, elapsedMs: number, excessMs: number): number {
  const { network, output, durationS } = scenario;
  const changes = network?.changes ?? [];
  const allPass = changes.length > 0 && changes.every(({ forMs }) => forMs) && !output?.changes?.length;
  if (durationS !== undefined || !allPass || excessMs <= RECOVERED_MS) return 0;
  return Math.min(AFTER_CHANGE_MS, lastChangeMs(scenario)! + LONGEST_RECOVERY_MS - elapsedMs);
}

/** Whether the moment at which sound goes or comes back must be exact, which takes a signal with no pauses. */
export function timesRecovery(scenario: Scenario): boolean {
  return isPlayedFor(scenario, 'recoveryMs') || (scenario.during ?? []).some(({ expect }) => expect);
}

/** Whether nothing need come out until a step in the middle, as with push to talk. */
export function mayStartSilent({ during = [] }: Scenario): boolean {
  const first = during.find(({ expect, hold }) => expect ?? hold);
  return first !== undefined && first.expect !== 'silence';
}
