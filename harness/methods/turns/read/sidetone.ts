import { median } from 'simple-statistics';
import { dot, energyOf } from '../../../common/numbers.js';
import { msToFrames } from '../../../common/time.js';
import type { BusReader } from '../../../recording/bus.js';
import { followPaths } from '../../windows/read/follow.js';
import { HOP_FRAMES, loudEnergyOf, soundingWindows, WINDOW_FRAMES } from '../../windows/read/windows.js';
import type { Sidetone, Spell } from './speech.js';

/** The user's voice coming back later than this is the agent repeating it. */
const LATEST_MS = 400;
const LEAST_LEAK = 1e-3;
/** A filter on the sidetone leaves far more of some sounds than of the average one. A plain copy leaves only the noise. */
const LEAK_MARGIN = { plain: 10, filtered: 40 };
const PLAIN_REST = 0.02;

/** The prompts as they come back in the output, if they do. */
export function sidetoneOf(bus: BusReader, prompts: Spell[], endFrame: number): Sidetone | undefined {
  const [input, output] = [bus.lane('mic'), bus.lane('speaker')];
  const frames = prompts.flatMap(({ startFrame, endFrame: end }) =>
    soundingWindows(
      input,
      startFrame - HOP_FRAMES,
      end + HOP_FRAMES,
      loudEnergyOf(input(startFrame, end - startFrame)),
    ),
  );
  const [curve] = followPaths(bus, frames, endFrame, { maxPaths: 1, maxLagMs: LATEST_MS, isPlain: true });
  if (!curve || median(curve.arrivals.map(({ lagMs }) => lagMs)) > LATEST_MS) return undefined;
  // The window in which the agent was quietest shows best what the sidetone is.
  const fits = curve.arrivals.map(({ index, lagMs }) => {
    const [sent, heard] = [
      input(frames[index]!, WINDOW_FRAMES),
      output(frames[index]! + msToFrames(lagMs), WINDOW_FRAMES),
    ];
    const gain = dot(sent, heard) / energyOf(sent);
    return { gain, rest: energyOf(heard) / (gain ** 2 * energyOf(sent)) - 1 };
  });
  const { gain, rest } = fits.sort((a, b) => a.rest - b.rest)[Math.floor(fits.length / 4)]!;
  return {
    leak: Math.max(LEAST_LEAK, LEAK_MARGIN[fits[0]!.rest < PLAIN_REST ? 'plain' : 'filtered'] * rest),
    copy(from, count) {
      const samples = new Float32Array(count);
      for (let at = 0; at < count; at += HOP_FRAMES / 2)
        samples.set(input(from + at - curve.lagFramesAt(from + at), Math.min(HOP_FRAMES / 2, count - at)), at);
      return samples.map((sample) => gain * sample);
    },
  };
}
