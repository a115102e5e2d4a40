// A player whose file is not known: when it first sounds, and the faults that need no copy to be sure of.
import { fault, type Fault } from '../../../common/app-faults.js';
import { problem } from '../../../common/errors.js';
import { LIMITS } from '../../../common/limits.js';
import { lastOf } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import { type Frames, framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { BLOCK_FRAMES, decibels, envelopeOf, peakBetween, powerOf, SILENCE_LEVEL } from '../../../sound/dsp/level.js';
import { firstOver } from '../../../sound/dsp/onset.js';
import {
  grouped,
  hullOf,
  lengthOf,
  type ReadSamples,
  type Span,
  spanOf,
  spansWhere,
} from '../../../sound/dsp/samples.js';
import { firstSoundIn } from '../../../sound/listening/pieces.js';
import { AUDIBLE_LEVEL, LEAST_GAP_MS } from '../../../sound/listening/thresholds.js';
import { type Reading, type Stretch, stretchOf } from '../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../readings/reader.js';
import { lastStepOf } from '../../../recording/marks.js';

const STEP_FRAMES = msToFrames(1);
/** The level over this long before a hole shows whether a recording or an oscillator was cut. */
const BEFORE_FRAMES = msToFrames(200);
const SAME_LEVEL_DB = 4;
/** A sine at full scale lies at its top for an eighth of the time, and a square wave for all of it. */
const CLIPPED = { level: 0.98, leastShare: 0.2, mostShare: 0.9 };
const EARLY = 'sound was already playing at the last step; make the step that starts it the last';

/** The stretches between digital silences. */
function stretchesIn(output: ReadSamples, { startFrame, endFrame }: Span): Span[] {
  const sounds = Array.from(
    { length: Math.floor((endFrame - startFrame) / STEP_FRAMES) },
    (_, i) => firstOver(output(startFrame + i * STEP_FRAMES, STEP_FRAMES), SILENCE_LEVEL) >= 0,
  );
  return grouped(spansWhere(sounds, STEP_FRAMES, startFrame), msToFrames(LEAST_GAP_MS)).map(hullOf);
}

/** An oscillator keeps one level, and may be meant to stop dead. */
function isLevel(output: ReadSamples, endFrame: Frames): boolean {
  const powers = envelopeOf(output(endFrame - BEFORE_FRAMES, BEFORE_FRAMES), 4 * BLOCK_FRAMES);
  return decibels(Math.max(...powers) / Math.min(...powers)) < 1.5;
}

/** A rest follows a sound that dies away. A stall cuts it dead, and it goes on at the level that it had. */
function isStall(output: ReadSamples, before: Span, after: Span): boolean {
  const [earlier, last, next] = [
    before.endFrame - 2 * BLOCK_FRAMES,
    before.endFrame - BLOCK_FRAMES,
    after.startFrame,
  ].map((frame) => powerOf(output(frame, BLOCK_FRAMES))) as [number, number, number];
  return (
    lengthOf([before]) >= BEFORE_FRAMES &&
    last > AUDIBLE_LEVEL ** 2 &&
    [earlier, next].every((power) => Math.abs(decibels(power / last)) < SAME_LEVEL_DB) &&
    !isLevel(output, before.endFrame)
  );
}

function stallsAmong(output: ReadSamples, stretches: Span[]): Stretch[] {
  return stretches.slice(1).flatMap((after, i) => {
    const frame = stretches[i]!.endFrame;
    return isStall(output, stretches[i]!, after)
      ? stretchOf(spanOf(frame, after.startFrame), stretches[0]!.startFrame)
      : [];
  });
}

function overdriveAmong(output: ReadSamples, stretches: Span[]): Fault[] {
  return stretches.flatMap(({ startFrame, endFrame }) => {
    const opening = output(startFrame, 2 * SAMPLE_RATE_HZ);
    const share = opening.filter((sample) => Math.abs(sample) >= CLIPPED.level).length / opening.length;
    return endFrame - startFrame >= opening.length && share > CLIPPED.leastShare && share < CLIPPED.mostShare
      ? fault('DISTORTED', 'The sound is distorted: its peaks are cut flat at full scale', startFrame, endFrame)
      : [];
  });
}

export function readAnySound({ bus }: ReaderSources): Reader {
  const output = bus.lane('speaker');
  const heardIn = oncePerRun((run): { reading: Reading; span: Span } => {
    const { marks, endFrame } = lastOf(run.trains);
    const { frame } = lastStepOf(run) ?? marks[0];
    const span = spanOf(frame, endFrame);
    const firstFrame = peakBetween(output, frame, endFrame) >= AUDIBLE_LEVEL ? firstSoundIn(output, span) : undefined;
    // No output is this quick.
    const isEarly = firstFrame !== undefined && firstFrame < frame + 2 * STEP_FRAMES;
    if (firstFrame === undefined || isEarly)
      return { span, reading: { atMs: 0, frame, firstSoundMs: null, reason: isEarly ? EARLY : 'no sound came out' } };
    return { span, reading: { atMs: 0, frame, firstSoundMs: round(framesToMs(firstFrame - frame), 1) } };
  });
  return {
    figure: 'firstSoundMs',
    readings: (runs) => ({ runs: runs.map((run) => ({ kind: 'plays', readings: [heardIn(run).reading] })) }),
    figures(runs, readings) {
      const stretches = runs.map((run) => stretchesIn(output, heardIn(run).span));
      const each = readings.runs.map((run, i) => ({ ...run, dropouts: stallsAmong(output, stretches[i]!) }));
      const faults = stretches.flatMap((own) => overdriveAmong(output, own));
      return { runs: each, faults };
    },
    whyNothing: ([run]) =>
      heardIn(run).reading.reason === EARLY
        ? problem('TOO_FEW_READINGS', `There is no start to time: ${EARLY}.`, '')
        : problem('OUTPUT_SILENT', `No sound came out in ${LIMITS.openingS} s.`, 'Add the steps that start it.'),
  };
}
