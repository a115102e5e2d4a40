// Once it has been held up, Chromium may play a MediaStream in an <audio> element up to a tenth too fast, for good. The stream
// comes no faster, so it runs dry about twice a second. That is the machine's doing, and is undone here.
import { sum } from 'simple-statistics';
import { oncePerObject } from '../../common/memoized.js';
import { type Frames, msToFrames } from '../../common/time.js';
import { envelopeOf, powerRatio } from '../dsp/level.js';
import { Resampler } from '../dsp/resample.js';
import { grouped, hullOf, joined, lengthOf, type Span, spansWhere } from '../dsp/samples.js';
import type { Pairing, Stretch } from './align.js';
import { hopsOf } from './profile.js';
import type { Snapshot } from './snapshot.js';
import { pitchRatioIn } from './tone.js';

/** Chromium's AudioShifter climbs to this, and mostly stays there. */
const MOST_SPEED = 1.1;
/** Sound of 44.1 kHz that is played as 48 runs dry in the same way, and is the app's fault. */
const WRONG_RATE_SPEED = 48 / 44.1;
const SPEED_ERROR = 0.003;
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

const totalOf = (spans: Span[]): Frames => sum(spans.map((span) => lengthOf([span])));
const holesIn = (passages: Span[][]): Frames => sum(passages.map(lengthOf)) - totalOf(passages.flat());

/** How long a take's short holes last, over its sound. */
const dryShareOf = (passages: Span[][]): number => holesIn(passages) / (totalOf(passages.flat()) || 1);

/** How much of a take the machine may have spoilt. Catching up by a percent or two shows only in its holes. */
export function disturbedIn({ stalls, ears }: Snapshot): Frames {
  return stalls.length === 0 ? 0 : totalOf(stalls) + holesIn(passagesOf(ears));
}

function slowed(take: Snapshot, passages: Span[][], speeds: number[]): Snapshot {
  const ears = take.ears.map((ear) => {
    const samples = ear.slice();
    passages.forEach((pieces, i) => {
      if (speeds[i] === 1) return;
      const { startFrame } = pieces[0]!;
      const whole = joined(pieces.map((piece) => ear.subarray(piece.startFrame, piece.endFrame)));
      samples.fill(0, startFrame, startFrame + lengthOf(pieces));
      samples.set(new Resampler(1 / speeds[i]!, 12, 1).all(whole).subarray(0, ear.length - startFrame), startFrame);
    });
    return samples;
  });
  return { ...take, ears };
}

/** `own` at its right speed, if its speed is the browser's doing. */
export function withoutCatchUp(pairing: Pairing): Snapshot | undefined {
  const { own, other, stretches } = pairing;
  const passages = passagesOf(own.snapshot.ears);
  const speedIn = oncePerObject((stretch: Stretch) => pitchRatioIn(pairing, stretch) ?? 1);
  const speeds = passages.map(([first]) =>
    speedIn(stretches.findLast((each) => each.own.startFrame <= hopsOf(first!.startFrame))!),
  );
  const [least, most] = [Math.min(...speeds), Math.max(...speeds)];
  const isNear = (speed: number): boolean => Math.abs(most - speed) < SPEED_ERROR;
  if (least < 1 || most === 1 || most > MOST_SPEED + SPEED_ERROR || isNear(WRONG_RATE_SPEED)) return undefined;
  // A short answer may end before the stream runs dry. An app's own speed would not climb to the limit.
  const hasClimbed = isNear(MOST_SPEED) && speeds[0]! < most - 2 * SPEED_ERROR;
  const isDry = dryShareOf(passages) > LEAST_DRY_SHARE + dryShareOf(passagesOf(other.snapshot.ears));
  // The stall that began it may have come before the take.
  const isBrowsers = own.stalls.length > 0 ? isDry || hasClimbed : isDry && isNear(MOST_SPEED);
  return isBrowsers ? slowed(own.snapshot, passages, speeds) : undefined;
}
