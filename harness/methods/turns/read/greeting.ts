import { lastOf } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import type { Reading } from '../../../readings/measurement.js';
import type { BusReader } from '../../../recording/bus.js';
import type { RecordedRun } from '../../../recording/format.js';
import { lastStepOf } from '../../../recording/marks.js';
import { hasBound } from '../../../scenario/budget-schema.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { answerStart } from './answer.js';
import { SoundFinder } from './speech.js';

/** For each run, its first sound: the agent's greeting, after any chime. An agent that never greets has no such figure. */
export function greetingsOf(bus: BusReader, runs: RecordedRun[], { conversation, budget }: Scenario): Reading[][] {
  const readings = runs.map((run): Reading[] => {
    const [step, { frame: promptFrame }] = [lastStepOf(run), lastOf(run.trains).marks[0]];
    if (!step) return [];
    const finder = new SoundFinder(bus.lane('speaker'), step.frame).readTo(promptFrame);
    const noise = finder.noiseIn(promptFrame - msToFrames(200), promptFrame);
    const spells = finder.spells(step.frame, promptFrame, noise);
    const start = answerStart(spells, conversation?.fillerMs ?? 0, { kindOf: finder.kindOf, untilFrame: Infinity });
    const greeting = start && finder.exactly(spells.slice(spells.indexOf(start)), noise);
    const reading = { atMs: round(framesToMs(step.frame - promptFrame), 1), frame: step.frame };
    if (greeting && greeting.startFrame > step.frame + msToFrames(10))
      return [{ ...reading, firstSoundMs: round(framesToMs(greeting.startFrame - step.frame), 1) }];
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
