// The faults of a sound that a test's script returned, by the detectors of the method that the sound is most like.
import type { Fault } from '../../../common/app-faults.js';
import { type Frames, msToFrames } from '../../../common/time.js';
import { powerOf } from '../../../sound/dsp/level.js';
import { lengthOf, type ReadSamples, samplesIn, type Span, spanOf } from '../../../sound/dsp/samples.js';
import { loudStepPowerOfSound } from '../../../sound/listening/compare.js';
import { findCopies, isChance } from '../../../sound/listening/copies.js';
import { cracklesOf, findCrackles } from '../../../sound/listening/crackles.js';
import { holesIn } from '../../../sound/listening/holes.js';
import { AUDIBLE_LEVEL, HOP_FRAMES, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import { type Line, soundingWindows } from '../../../sound/listening/windows.js';
import { differencesIn } from '../../readings/comparison.js';
import { spanOfStretch } from '../../readings/measurement.js';
import { voiceFaults } from '../../readings/voice-faults.js';
import { faultsOf } from '../plays/breaks.js';
import { doublesAmong } from '../plays/faults.js';
import { followList, itemsOf } from '../plays/playlist.js';
import { noteCrackles } from '../trigger/note-crackles.js';

/** A longer sound that is neither known nor speech may be music, whose drums would count as clicks. */
const NOTE_FRAMES = msToFrames(2000);

/** Places are on the speaker's lane. */
export interface Flaws {
  faults: Fault[];
  holes: Span[];
  clicks: Span[];
}

/** As for a signal. `others` are the other microphones, whose sound may come out at the same time. */
export function flawsOfCopy(
  line: Line,
  original: Span,
  endFrame: Frames,
  others: ReadSamples[],
  cancelsEcho?: boolean,
): Flaws | undefined {
  const frames = soundingWindows(line.input, original.startFrame, original.endFrame);
  const [found] = findCopies(line, frames, endFrame);
  if (!found || isChance(found, () => false)) return undefined;
  const copy = found.audible();
  // The script may have stopped listening before the copy was over.
  const heard = spanOf(
    original.startFrame,
    Math.min(original.endFrame, endFrame - copy.lagFramesAt(endFrame) - HOP_FRAMES),
  );
  const passage = { ...line, ...heard, copy };
  const loudPower = loudStepPowerOfSound(samplesIn(line.input, original));
  const { holes, faults } = differencesIn({ passage, beside: others, cancelsEcho }, loudPower);
  const out = ({ startFrame, endFrame: end }: Span): Span =>
    spanOf(startFrame + copy.lagFramesAt(startFrame), end + copy.lagFramesAt(startFrame));
  return { faults, holes: holes.map(out), clicks: cracklesOf(passage, holes, []).map(out) };
}

/** As for a player. A file under a second is too short to follow. */
export function flawsOfFile(samples: Float32Array, output: ReadSamples, heard: Span): Flaws | undefined {
  const item = followList(itemsOf(samples, ['The sound']), output, heard)[0]!;
  if (item.played.length === 0) return undefined;
  const { breaks, crackles, faults } = faultsOf(item);
  return {
    faults: [...doublesAmong([item]), ...faults],
    holes: breaks.map(({ stretch }) => spanOfStretch(stretch)),
    clicks: crackles.map(spanOfStretch),
  };
}

/** As for an agent's answer, or for an instrument's note. */
export function flawsOfUnknown(output: ReadSamples, heard: Span, isSpeech: boolean): Flaws {
  const noisePower = powerOf(output(heard.startFrame - WINDOW_FRAMES, HOP_FRAMES));
  const isQuiet = noisePower < AUDIBLE_LEVEL ** 2;
  if (!isSpeech) {
    const isNote = isQuiet && lengthOf([heard]) <= NOTE_FRAMES;
    return { faults: [], holes: [], clicks: isNote ? noteCrackles(output, heard) : [] };
  }
  // What sounded just before may be an earlier answer, and no noise.
  const holes = holesIn(output, heard, Math.min(noisePower, AUDIBLE_LEVEL ** 2), isQuiet);
  return { faults: voiceFaults(output, heard), holes, clicks: findCrackles(output, heard, holes) };
}
