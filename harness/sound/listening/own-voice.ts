// The user's own voice in an agent's output: as a sidetone, or played back later.
import { type Frames, framesToMs, msToFrames } from '../../common/time.js';
import { gainOf, likeness } from '../dsp/correlation.js';
import { loudPowerOf } from '../dsp/level.js';
import { added, confinedTo, type ReadSamples, samplesIn, type Span, widened } from '../dsp/samples.js';
import { findCopies } from './copies.js';
import { Copy } from './copy.js';
import type { Known } from './listener.js';
import { HOP_FRAMES, WINDOW_FRAMES } from './thresholds.js';
import { type Line, soundingWindows } from './windows.js';

/** It comes back sooner than this as a sidetone, which then carries all that the microphone hears. */
const LATEST_SIDETONE_MS = 400;

function windowsOf(input: ReadSamples, prompt: Span, marginFrames: Frames): Frames[] {
  const { startFrame, endFrame } = widened(prompt, marginFrames);
  return soundingWindows(input, startFrame, endFrame, loudPowerOf(samplesIn(input, prompt)));
}

function knownOf(copy: Copy, output: ReadSamples, source: ReadSamples): Known {
  // The window in which the agent was quietest shows best what the copy is.
  const fits = copy.arrivals.map((arrival) => {
    const frame = copy.frameOf(arrival);
    const [sent, heard] = [source(frame, WINDOW_FRAMES), output(frame + msToFrames(arrival.lagMs), WINDOW_FRAMES)];
    return { gain: gainOf(sent, heard), rest: 1 / likeness(sent, heard) ** 2 - 1 };
  });
  const { gain, rest } = fits.sort((a, b) => a.rest - b.rest)[Math.floor(fits.length / 4)]!;
  const { delayed } = new Copy(source, copy.frames, copy.arrivals);
  return {
    // A filter leaves far more of some sounds than of the average one. A plain copy leaves only the noise.
    leak: Math.max(1e-3, (fits[0]!.rest < 0.02 ? 10 : 40) * rest),
    copy: (from, count) => added(new Float32Array(count), delayed(from, count), gain),
  };
}

/** `room` is what else the microphone heard, such as babble, which the voice detector would take for an answer. */
export function sidetoneOf({ input, output }: Line, room: ReadSamples, prompts: Span[], endFrame: Frames): Known[] {
  const frames = prompts.flatMap((prompt) => windowsOf(input, prompt, HOP_FRAMES));
  return findCopies({ input, output }, frames, endFrame, { maxLagMs: LATEST_SIDETONE_MS }).map((copy) =>
    knownOf(copy, output, (from, count) => added(input(from, count), room(from, count))),
  );
}

/** One prompt, played back before `endFrame`. `output` has any sidetone taken out. */
export function playbackOf({ input: all, output }: Line, prompt: Span, endFrame: Frames): Known[] {
  const input = confinedTo(all, prompt);
  const frames = windowsOf(input, prompt, 1.5 * HOP_FRAMES);
  return findCopies({ input, output }, frames, endFrame, { maxLagMs: framesToMs(endFrame - prompt.startFrame) })
    .filter((copy) => copy.worth >= frames.length / 3 && copy.arrivals[0]!.lagMs > LATEST_SIDETONE_MS)
    .map((copy) => knownOf(copy, output, input));
}
