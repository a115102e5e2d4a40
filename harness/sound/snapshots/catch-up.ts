// Once it has been held up, Chromium may play a MediaStream in an <audio> element up to a tenth too fast, for good. The stream
// comes no faster, so it runs dry about twice a second. That is the machine's doing, and is undone here.
import { sum } from 'simple-statistics';
import { msToFrames } from '../../common/time.js';
import { envelopeOf, powerRatio } from '../dsp/level.js';
import { Resampler } from '../dsp/resample.js';
import { grouped, hullOf, joined, lengthOf, type Span, spanOf, spansWhere } from '../dsp/samples.js';
import type { Pairing } from './align.js';
import type { Snapshot } from './snapshot.js';
import { pitchRatioIn } from './tone.js';

/** Chromium's AudioShifter goes up to 1.1, and mostly stays there. */
const MOST_SPEED = 1.105;
/** Sound of 44.1 kHz that is played as 48 runs dry in the same way, and is the app's fault. */
const WRONG_RATE = { speed: 48 / 44.1, error: 0.003 };
const STEP_FRAMES = msToFrames(0.5);
const SILENT_POWER = powerRatio(-75);
/** How long it waits for more of the stream. */
const DRY_FRAMES = { least: msToFrames(15), most: msToFrames(90) };
/** The holes give back the time that was gained, though many fall where it is silent anyway. */
const LEAST_DRY_SHARE = 0.015;

/** Each passage of sound, as the pieces between the times that it ran dry. */
function passagesOf(ears: Float32Array[]): Span[][] {
  const [left = [], right = left] = ears.map((ear) => envelopeOf(ear, STEP_FRAMES));
  const sounding = spansWhere(
    left.map((power, i) => Math.max(power, right[i]!) >= SILENT_POWER),
    STEP_FRAMES,
  );
  return grouped(grouped(sounding, DRY_FRAMES.least).map(hullOf), DRY_FRAMES.most);
}

/** How long a take's short holes last, over its sound. */
function dryShareOf(passages: Span[][]): number {
  const soundFrames = sum(passages.flat().map((piece) => lengthOf([piece])));
  return soundFrames && sum(passages.map(lengthOf)) / soundFrames - 1;
}

function slowed(take: Snapshot, passages: Span[][], speed: number): Snapshot {
  const slower = new Resampler(1 / speed, 12, 1);
  const ears = take.ears.map((ear) => {
    const samples = new Float32Array(ear.length);
    for (const passage of passages) {
      const whole = slower.all(joined(passage.map(({ startFrame, endFrame }) => ear.subarray(startFrame, endFrame))));
      samples.set(whole.subarray(0, ear.length - passage[0]!.startFrame), passage[0]!.startFrame);
    }
    return samples;
  });
  return { ...take, ears };
}

/** `own` at its right speed, if the machine stalled and it has both the holes and the pitch of catching up. */
export function withoutCatchUp(pairing: Pairing): Snapshot | undefined {
  const { own, other } = pairing;
  if (own.stalls.length === 0) return undefined;
  const passages = passagesOf(own.snapshot.ears);
  if (dryShareOf(passages) < LEAST_DRY_SHARE + dryShareOf(passagesOf(other.snapshot.ears))) return undefined;
  const speed = pitchRatioIn(pairing, { own: spanOf(0, own.length), other: spanOf(0, other.length) }) ?? 1;
  const isBrowsers = speed > 1 && speed < MOST_SPEED && Math.abs(speed - WRONG_RATE.speed) > WRONG_RATE.error;
  return isBrowsers ? slowed(own.snapshot, passages, speed) : undefined;
}
