import { lastOf } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import type { Reading } from '../../../readings/measurement.js';
import type { BusReader } from '../../../recording/bus.js';
import type { RecordedRun } from '../../../recording/format.js';
import { earliestFrameOf, lastStepOf } from '../../../recording/marks.js';
import { hasBound } from '../../../scenario/budget-schema.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { answerStart } from './answer.js';
import { SoundFinder } from './speech.js';

/** Enough to tell a voice that was there already from one that begins at the step. */
const LOOK_BACK_FRAMES = msToFrames(20);

/** For each run, its first sound: the agent's greeting, after any chime. An agent that never greets has no such figure. */
export function greetingsOf(bus: BusReader, runs: RecordedRun[], { conversation, budget }: Scenario): Reading[][] {
  const readings = runs.map((run): Reading[] => {
    const [step, { frame: promptFrame }] = [lastStepOf(run), lastOf(run.trains).marks[0]];
    if (!step) return [];
    const fromFrame = earliestFrameOf(step) - LOOK_BACK_FRAMES;
    const finder = new SoundFinder(bus.lane('speaker'), fromFrame).readTo(promptFrame);
    const noise = finder.noiseIn(promptFrame - msToFrames(200), promptFrame);
    const spells = finder.spells(fromFrame, promptFrame, noise);
    const start = answerStart(spells, conversation?.fillerMs ?? 0, { kindOf: finder.kindOf, untilFrame: Infinity });
    const greeting = start && finder.exactly(spells.slice(spells.indexOf(start)), noise);
    const reading = { atMs: round(framesToMs(step.frame - promptFrame), 1), frame: step.frame };
    if (greeting && greeting.startFrame >= earliestFrameOf(step))
      return [{ ...reading, firstSoundMs: round(framesToMs(Math.max(0, greeting.startFrame - step.frame)), 1) }];
    return [
      {
        ...reading,
        firstSoundMs: null,
        reason: greeting ? 'the agent was already speaking at the last step' : 'the agent gave no greeting',
      },
    ];
  });
  const greets = readings.flat().some(({ firstSoundMs }) => firstSoundMs !== null);
  return greets || hasBound(budget, 'firstSoundMs') ? readings : [];
}
