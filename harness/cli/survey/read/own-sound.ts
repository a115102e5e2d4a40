// What kind of sound a page has made by itself since a step.
import { present } from '../../../common/numbers.js';
import { msToFrames } from '../../../common/time.js';
import { peakBetween } from '../../../sound/dsp/level.js';
import { lengthOf, type ReadSamples, type Span } from '../../../sound/dsp/samples.js';
import { evenPeriodOf, gridOf, perMinuteOf } from '../../../sound/listening/grid.js';
import { type Onset, onsetsIn } from '../../../sound/listening/onsets.js';
import { gapsBetween, stepLengthOf } from '../../../sound/listening/pattern.js';
import { AUDIBLE_LEVEL } from '../../../sound/listening/thresholds.js';
import { patternGridOf } from '../../../judge/readers/beat/pattern-grid.js';

const LEAST_BEATS = 6;
const PER_MINUTE = [20, 600] as const;
/** A chord or a flam has up to this many. */
const ONSETS_OF_A_NOTE = 3;
const USUAL_PER_MINUTE = [80, 160] as const;
const LISTEN_FRAMES = { least: msToFrames(2500), pattern: msToFrames(4500), most: msToFrames(8000) };

/** A `note` dies away, and a `drone` goes on with nothing new in it. */
export type OwnSound = { kind: 'note' | 'drone' | 'music' } | { kind: 'beat' | 'pattern'; perMinute: number };

export interface Expecting {
  /** A sound has ended once it is this long since it was loud. */
  restMs: number;
  /** The page says that it keeps time, so an uneven or a doubled beat is a fault and no rhythm. */
  isMetronome: boolean;
  /** The page looks like a sequencer, and may show its tempo. */
  sequencer?: { perMinute?: number };
}

/** The tempo that the page shows, if the notes keep to it; or else a usual one that their steps make. */
function tempoOfPattern(onsets: Onset[], read: ReadSamples, shownPerMinute?: number): number | undefined {
  const stepFrames = stepLengthOf(gapsBetween(onsets));
  const ofSteps = [1, 2, 4, 8, 0.5]
    .map((steps) => perMinuteOf(steps * (stepFrames ?? Infinity)))
    .filter((perMinute) => perMinute >= USUAL_PER_MINUTE[0] && perMinute <= USUAL_PER_MINUTE[1]);
  const evenFrames = evenPeriodOf(onsets);
  for (const perMinute of present([shownPerMinute, evenFrames && perMinuteOf(evenFrames), ...ofSteps])) {
    const found = patternGridOf(onsets, read, msToFrames(60_000 / perMinute));
    const heard = found ? perMinuteOf(found.beatFrames) : 0;
    if (heard >= PER_MINUTE[0] && heard <= PER_MINUTE[1])
      return Math.round(Math.abs(heard / perMinute - 1) < 0.01 ? perMinute : heard);
  }
  return undefined;
}

/** Nothing, until enough of it has been heard. `span` begins with the sound. */
export function ownSoundIn(read: ReadSamples, span: Span, expecting: Expecting): OwnSound | undefined {
  const { restMs, isMetronome, sequencer } = expecting;
  const [{ startFrame, endFrame }, length, restFrames] = [span, lengthOf([span]), msToFrames(restMs)];
  const faint = Math.max(AUDIBLE_LEVEL, peakBetween(read, startFrame, endFrame) / 8);
  const hasEnded = length > restFrames && peakBetween(read, endFrame - restFrames, endFrame) < faint;
  if (!hasEnded && length < LISTEN_FRAMES.least) return undefined;
  const onsets = onsetsIn(read, span);
  if (hasEnded)
    return { kind: onsets.length > ONSETS_OF_A_NOTE && length > LISTEN_FRAMES.least + restFrames ? 'music' : 'note' };
  if (onsets.length <= 1 && length > 1.5 * LISTEN_FRAMES.least) return { kind: 'drone' };
  if (onsets.length < LEAST_BEATS && length < LISTEN_FRAMES.most) return undefined;
  if (sequencer && !isMetronome) {
    const perMinute = length > LISTEN_FRAMES.pattern && tempoOfPattern(onsets, read, sequencer.perMinute);
    return perMinute ? { kind: 'pattern', perMinute } : length > LISTEN_FRAMES.most ? { kind: 'music' } : undefined;
  }
  const periodFrames = onsets.length > ONSETS_OF_A_NOTE && evenPeriodOf(onsets);
  if (!periodFrames) return { kind: 'music' };
  // The first beat is often late, and a tempo that is 1 off would read as a drift.
  const steadyFrames = gridOf(onsets.slice(1), read, periodFrames)?.periodFrames ?? periodFrames;
  const perMinute = Math.round(perMinuteOf(steadyFrames));
  const isEven = onsets
    .slice(1)
    .every(({ frame }, i) => Math.abs((frame - onsets[i]!.frame) / periodFrames - 1) < 0.15);
  const isBeat = (isEven || isMetronome) && perMinute >= PER_MINUTE[0] && perMinute <= PER_MINUTE[1];
  // A sequencer's pattern may have its rest later.
  if (isBeat && !isMetronome && length < LISTEN_FRAMES.pattern) return undefined;
  return isBeat ? { kind: 'beat', perMinute } : { kind: 'music' };
}
