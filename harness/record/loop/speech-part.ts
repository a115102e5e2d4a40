// Clicks show few faults, so a user's page that names no signal also hears one short run of speech.
import { msToFrames } from '../../common/time.js';
import { startSoundOf } from '../scripts/moments/start-signal.js';
import type { Script } from '../scripts/script.js';
import { RunningSignal } from '../scripts/speech/record.js';
import type { OpenPath } from '../../environment/network/relay.js';
import type { Scenario } from '../../scenario/scenario.js';
import { loadSignal, SPEECH_FILE } from '../../sound/signal/sound.js';

/** The built-in speech is between two words here. */
const LENGTH_FRAMES = msToFrames(5500);
const FADE_FRAMES = msToFrames(20);

/** One plain run of speech. The scenario's steps, changes and duration apply only to the runs of clicks. */
export function speechScenario(scenario: Scenario): Scenario {
  const { signal, network, trace } = scenario;
  return {
    ...scenario,
    signal: { ...signal, source: SPEECH_FILE },
    network: network && { ...network, changes: undefined },
    during: undefined,
    durationS: undefined,
    tap: undefined,
    compare: undefined,
    runs: 1,
    trace: { ...trace, format: 'off' },
  };
}

/** The same link, whose declared changes never come. */
export function withoutChanges(path: OpenPath): OpenPath {
  return async (runIndex) => {
    const relay = await path(runIndex);
    return relay && { ...relay, begin: () => relay.begin(Infinity) };
  };
}

export async function speechPart(scenario: Scenario): Promise<Script> {
  const speech = await loadSignal(SPEECH_FILE);
  const samples = speech.samples
    .slice(0, LENGTH_FRAMES)
    .map((sample, i) => sample * Math.min(1, (LENGTH_FRAMES - i) / FADE_FRAMES));
  const running = new RunningSignal(speechScenario(scenario), { ...speech, samples }, startSoundOf(speech.samples));
  // It has no cut, since the clicks have shown which way the sound takes.
  return {
    name: 'speech',
    sound: samples,
    ownRuns({ mediansMs, isHopeless }) {
      if (isHopeless || mediansMs.length === 0) return undefined;
      running.expectLag(Math.max(...mediansMs));
      return { planned: () => 1, isDone: () => true };
    },
    lead: () => running.lead(),
    play: (session, run) => running.play(session, run),
  };
}
