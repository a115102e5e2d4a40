// What an app made of one sentence that was said to it.
import { type Frames, msToFrames } from '../../../common/time.js';
import { envelopeOf, loudPowerOf, powerRatio } from '../../../sound/dsp/level.js';
import {
  confinedTo,
  hullOf,
  lengthOf,
  type ReadSamples,
  samplesIn,
  type Span,
  spanOf,
} from '../../../sound/dsp/samples.js';
import { findCopies } from '../../../sound/listening/copies.js';
import { firstSoundIn } from '../../../sound/listening/pieces.js';
import { MATCH_CONFIDENCE, PLAIN_CONFIDENCE, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import { soundingWindows } from '../../../sound/listening/windows.js';
import { phrases } from '../../../judge/readers/turns/answer.js';
import { listenTo, NOISE_FRAMES } from '../../../judge/readers/turns/dialogue.js';
import type { BusReader } from '../../../recording/bus.js';

export interface Reply {
  /** The sentence came back as it was said. `isPlain` says that nothing coded or filtered it. */
  copy?: { endFrame: Frames; isPlain: boolean };
  /** The app spoke in a voice of its own. */
  isAnswered: boolean;
}

const QUIET = { frames: msToFrames(50), ratio: powerRatio(-15) };

/** A reverb's tail sounds like a voice too, but follows the sentence with no break. */
function risesFromQuiet(output: ReadSamples, fromFrame: Frames, phrase: Span): boolean {
  const before = envelopeOf(samplesIn(output, spanOf(fromFrame, phrase.startFrame)), QUIET.frames);
  return Math.min(...before) < QUIET.ratio * loudPowerOf(samplesIn(output, phrase));
}

export function replyTo(bus: BusReader, prompt: Span, endFrame: Frames): Reply {
  const input = confinedTo(bus.line.input, prompt);
  const frames = soundingWindows(input, prompt.startFrame, endFrame, loudPowerOf(samplesIn(input, prompt)));
  // A few faint matches are what any two voices give.
  const copies = findCopies({ ...bus.line, input }, frames, endFrame, { maxPaths: 2, mayDrift: true }).filter(
    ({ arrivals }) =>
      arrivals.length >= frames.length / 2 || arrivals.some(({ confidence }) => confidence >= MATCH_CONFIDENCE),
  );
  const lagFrames = Math.max(0, ...copies.flatMap(({ arrivals }) => arrivals.map(({ lagMs }) => msToFrames(lagMs))));
  const copy = copies[0] && {
    endFrame: prompt.endFrame + lagFrames,
    isPlain: copies.every(({ confidence }) => confidence >= PLAIN_CONFIDENCE),
  };
  // What is left of a processed copy is speech too, so an answer counts from where that ends.
  // An echo canceller may leave too little of it to be known, but no answer begins before the sentence is over.
  const early = firstSoundIn(bus.line.output, prompt);
  const isEcho = early !== undefined && early > prompt.startFrame;
  const backFrame = copy?.endFrame ?? (isEcho ? early + lengthOf([prompt]) : undefined);
  const after = spanOf(Math.min(endFrame, backFrame ? backFrame + NOISE_FRAMES : prompt.endFrame), endFrame);
  const before = spanOf(prompt.startFrame - NOISE_FRAMES, prompt.startFrame);
  const listener = listenTo(bus, [prompt], spanOf(before.startFrame, endFrame)).listener.readTo(endFrame);
  const voice = listener.segmentsIn(after, listener.noiseIn(before)).filter(({ kind }) => kind !== 'other');
  const answers = phrases(voice)
    .filter((phrase) => lengthOf(phrase) > WINDOW_FRAMES)
    .filter((phrase) => !backFrame || risesFromQuiet(bus.line.output, backFrame, hullOf(phrase)));
  // An echo effect repeats the sentence long after its first two copies.
  return { copy, isAnswered: copies.length < 2 && answers.length > 0 };
}
