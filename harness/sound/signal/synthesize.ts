import { seededRandom } from '../../common/random.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { peakOf } from '../dsp/level.js';
import { samplesOf } from '../dsp/spectrum.js';
import { RUNNING_LEVEL, type SignalDefinition } from './definition.js';

const FADE_FRAMES = msToFrames(0.25);
const CLAP_PARTIALS = 200;
/** About 5.5 s. */
const NOISE_FRAMES = 2 ** 18;

/** The sample at `timeS`, before fades and levelling. */
function waveformOf({
  shape,
  durationMs,
  frequencyHz,
  topFrequencyHz,
  seed,
}: SignalDefinition): (timeS: number) => number {
  const durationS = durationMs / 1000;
  const bandHz = topFrequencyHz - frequencyHz;
  if (shape === 'tone') return (timeS) => Math.sin(2 * Math.PI * frequencyHz * timeS);
  // A sweep matches itself at one lag only. A tone also matches one period off, which a codec can make the best match.
  if (shape === 'click')
    return (timeS) => Math.sin(2 * Math.PI * timeS * (frequencyHz + (bandHz * timeS) / (2 * durationS)));

  const random = seededRandom(seed);
  const partials = Array.from({ length: CLAP_PARTIALS }, () => ({
    hz: frequencyHz + bandHz * random(),
    turns: random(),
  }));
  return (timeS) => {
    const noise = partials.reduce((sum, { hz, turns }) => sum + Math.sin(2 * Math.PI * (hz * timeS + turns)), 0);
    // Saturation evens out the noise's peaks, so that the clap is loud once, at its start.
    return Math.tanh((3 * noise) / Math.sqrt(CLAP_PARTIALS)) * Math.exp((-4 * timeS) / durationS);
  };
}

/** Equally strong at every frequency in the band, and periodic, so that it loops with no seam. */
function steadyNoise({ frequencyHz, topFrequencyHz, seed, level }: SignalDefinition): Float32Array {
  const spectrum = new Float32Array(NOISE_FRAMES + 2);
  const random = seededRandom(seed);
  const binOf = (hz: number): number => Math.round((hz * NOISE_FRAMES) / SAMPLE_RATE_HZ);
  for (let bin = binOf(frequencyHz); bin <= binOf(topFrequencyHz); bin++) {
    const phase = 2 * Math.PI * random();
    [spectrum[bin], spectrum[spectrum.length / 2 + bin]] = [Math.cos(phase), Math.sin(phase)];
  }
  return levelled(samplesOf(spectrum), Math.min(level, RUNNING_LEVEL));
}

export function levelled(samples: Float32Array, level: number): Float32Array {
  const gain = level / peakOf(samples);
  return samples.map((sample) => sample * gain);
}

export function synthesize(definition: SignalDefinition): Float32Array {
  if (definition.shape === 'noise') return steadyNoise(definition);
  const frames = msToFrames(definition.durationMs);
  const waveform = waveformOf(definition);
  const samples = Float32Array.from({ length: frames }, (_, frame) => {
    const fade = Math.min(1, (frame + 1) / FADE_FRAMES, (frames - frame) / FADE_FRAMES);
    return fade * waveform(frame / SAMPLE_RATE_HZ);
  });
  return levelled(samples, definition.level);
}
