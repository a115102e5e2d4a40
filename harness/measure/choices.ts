// Which method and which probes a scenario asks for.
import { Clicks } from '../methods/clicks/record/clicks.js';
import type { Method } from '../methods/method.js';
import { callProbe } from '../probes/call/record.js';
import type { Probe } from '../probes/probe.js';
import { traceConfigOf, traceProbe } from '../probes/trace/record.js';
import type { Scenario } from '../scenario/scenario.js';
import { loadSound } from '../signal/sound.js';
import type { Target } from '../targets/target.js';

/** Reads the scenario's sounds, so that a bad one is named before anything starts. */
export async function methodOf(scenario: Scenario): Promise<Method> {
  return new Clicks(scenario, await loadSound(scenario.signal.source));
}

export function probesOf(scenario: Scenario, { tracings }: Target, dir: string): Probe[] {
  const config = traceConfigOf(scenario);
  return [...(config && tracings.length > 0 ? [traceProbe(tracings, config, dir)] : []), callProbe];
}
