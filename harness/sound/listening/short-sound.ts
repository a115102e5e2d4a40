// Where is this known sound? For one as short as a chime, which is matched as a whole.
import { type Frames, msToFrames } from '../../common/time.js';
import { gainOf, likeness } from '../dsp/correlation.js';
import { BLOCK_FRAMES, energyOf, peakOf } from '../dsp/level.js';
import { firstOver } from '../dsp/onset.js';
import { added, lengthOf, overlaps, type ReadSamples, type Span, spanOf, widened } from '../dsp/samples.js';
import { audibleIn } from './audible.js';
import { Matcher } from './matcher.js';
import { PLAIN_CONFIDENCE } from './thresholds.js';

/** A chime that shares one of its two notes with another matches that at up to 0.7. */
const WHOLE_CONFIDENCE = 0.8;
/** An attack is where a sound first reaches this share of its peak. */
const ATTACK_SHARE = 0.1;
const ATTACK_REACH_FRAMES = msToFrames(3);
const MOST_AT_ONCE = 8;

/** Under other sound, a copy still shows in that each part of it fits at the same gain. */
function fitsThroughout(sent: Float32Array, heard: Float32Array): boolean {
  const [whole, quarter, edges] = [gainOf(sent, heard), energyOf(sent) / 4, [0]];
  for (let i = 0, energy = 0; edges.length < 4; i++)
    if ((energy += sent[i]! ** 2) >= edges.length * quarter) edges.push(i);
  return edges.every((from, i) => {
    const gain = gainOf(sent.subarray(from, edges[i + 1]), heard.subarray(from, edges[i + 1]));
    return Math.abs(gain / whole - 1) < 0.3;
  });
}

/** Copies that overlap spoil each other's match. They show by their attacks, as each is taken out in turn. */
function overlapping(samples: Float32Array, output: ReadSamples, stretch: Span): Frames[] {
  const attackAt = firstOver(samples, ATTACK_SHARE * peakOf(samples));
  const attack = samples.subarray(attackAt, attackAt + BLOCK_FRAMES);
  const fromFrame = stretch.startFrame - attackAt - BLOCK_FRAMES;
  const rest = output(fromFrame, stretch.endFrame - fromFrame + samples.length + BLOCK_FRAMES);
  const [energy, level] = [energyOf(rest), ATTACK_SHARE * peakOf(rest)];
  const found: { frame: Frames; gain: number }[] = [];
  for (let at = firstOver(rest, level); at >= 0 && found.length < MOST_AT_ONCE; at = firstOver(rest, level)) {
    const least = Math.max(attackAt, at - ATTACK_REACH_FRAMES);
    const fits = Array.from({ length: 2 * ATTACK_REACH_FRAMES }, (_, i) => {
      const heard = rest.subarray(least + i, least + i + attack.length);
      // A note fits at each of its periods, but has its whole height only from its start.
      return Math.abs(likeness(attack, heard)) > PLAIN_CONFIDENCE ? Math.abs(gainOf(attack, heard)) : 0;
    });
    const start = least + fits.indexOf(Math.max(...fits)) - attackAt;
    if (Math.max(...fits) === 0 || start + samples.length > rest.length) break;
    const gain = gainOf(attack, rest.subarray(start + attackAt));
    added(rest.subarray(start, start + samples.length), samples, -gain);
    found.push({ frame: fromFrame + start, gain: Math.abs(gain) });
  }
  // The end of a note that was cut short is like a quieter copy, upside down.
  const areAlike = found.every(({ gain }) => Math.abs(gain / found[0]!.gain - 1) < 0.3);
  return found.length > 1 && areAlike && energyOf(rest) < energy / 20 ? found.map(({ frame }) => frame) : [];
}

/** Where the sound starts, each time that it came out. */
export function startsOf(samples: Float32Array, output: ReadSamples, span: Span, leastConfidence: number): Frames[] {
  const alone = new Matcher(samples)
    .find(output, span.startFrame - BLOCK_FRAMES, span.endFrame)
    .filter(({ confidence }) => confidence >= leastConfidence)
    .filter(({ frame, confidence, faint }) =>
      confidence >= WHOLE_CONFIDENCE ? !faint : fitsThroughout(samples, output(frame, samples.length)),
    )
    .map(({ frame }) => frame);
  const together = audibleIn(output, span)
    .filter((stretch) => lengthOf([stretch]) <= MOST_AT_ONCE * samples.length)
    .flatMap((stretch) => overlapping(samples, output, stretch));
  const taken = together.map((frame) => widened(spanOf(frame, frame), samples.length));
  return [...alone.filter((frame) => !overlaps(taken, spanOf(frame, frame + 1))), ...new Set(together)];
}
