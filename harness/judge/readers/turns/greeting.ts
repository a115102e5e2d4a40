import { lastOf, nonEmpty } from '../../../common/lists.js';
import { present, round } from '../../../common/numbers.js';
import { type Frames, framesToMs, type Ms } from '../../../common/time.js';
import { BLOCK_FRAMES } from '../../../sound/dsp/level.js';
import { spanOf } from '../../../sound/dsp/samples.js';
import { Listener } from '../../../sound/listening/listener.js';
import type { Reading } from '../../readings/measurement.js';
import type { BusReader } from '../../../recording/bus.js';
import type { RecordedRun } from '../../../recording/format.js';
import { earliestFrameOf, lastStepOf, type Mark } from '../../../recording/marks.js';
import { hasBound } from '../../../scenario/budget-schema.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { answerStart, hasSpeech, voiceAmong } from './answer.js';
import { NOISE_FRAMES } from './dialogue.js';

function greetingOf(bus: BusReader, step: Mark, promptFrame: Frames, fillerMs: Ms): Reading {
  // A little before the step, to tell a voice that was there already from one that begins at it.
  const span = spanOf(earliestFrameOf(step) - 2 * BLOCK_FRAMES, promptFrame);
  const listener = new Listener(bus.lane('speaker'), span.startFrame).readTo(promptFrame);
  const noise = listener.noiseIn(spanOf(promptFrame - NOISE_FRAMES, promptFrame));
  const sounds = listener.segmentsIn(span, noise);
  const voice = voiceAmong(sounds, hasSpeech(sounds), fillerMs);
  const start = answerStart(voice, fillerMs);
  const greeting = start && listener.exactly(nonEmpty(voice.slice(voice.indexOf(start))), noise);
  const reading = { atMs: round(framesToMs(step.frame - promptFrame), 1), frame: step.frame };
  if (greeting && greeting.startFrame >= earliestFrameOf(step))
    return { ...reading, firstSoundMs: round(framesToMs(Math.max(0, greeting.startFrame - step.frame)), 1) };
  const reason = greeting ? 'the agent was already speaking at the last step' : 'the agent gave no greeting';
  return { ...reading, firstSoundMs: null, reason };
}

/** For each run, its first sound: the agent's greeting, after any chime. An agent that never greets has no such figure. */
export function greetingsOf(bus: BusReader, runs: RecordedRun[], { conversation, budget }: Scenario): Reading[][] {
  const readings = runs.map((run) =>
    present([lastStepOf(run)]).map((step) =>
      greetingOf(bus, step, lastOf(run.trains).marks[0].frame, conversation?.fillerMs ?? 0),
    ),
  );
  const greets = readings.flat().some(({ firstSoundMs }) => firstSoundMs !== null);
  return greets || hasBound(budget, 'firstSoundMs') ? readings : [];
}
