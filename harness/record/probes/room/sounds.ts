// The other sounds in a room. All are made from the shipped speech or from a seed, so nothing is downloaded.
import { type Random, seededRandom } from '../../../common/random.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { energyOf } from '../../../sound/dsp/level.js';
import { resampled } from '../../../sound/dsp/resample.js';
import { looped, readerOfSamples, tapered } from '../../../sound/dsp/samples.js';
import { isBuiltinNoise } from '../../../scenario/room-schema.js';
import { convertSound } from '../../../sound/signal/convert.js';

const NOISE_FRAMES = 20 * SAMPLE_RATE_HZ;
const FADE_FRAMES = msToFrames(10);
/** At these speeds the one voice becomes others, which no search for the signal matches. */
const TALKER_SPEEDS = [0.69, 0.73, 0.81, 0.83, 1.19, 1.23, 1.28, 1.33];
const OTHER_VOICE_SPEED = 0.77;
const FAN = { cornerHz: 250, bladeHz: 118 };

function atSpeed(speech: Float32Array, speed: number): Float32Array {
  return resampled(readerOfSamples(speech), 0, speed)(0, Math.floor(speech.length / speed));
}

export function otherVoice(speech: Float32Array): Float32Array {
  return looped(atSpeed(speech, OTHER_VOICE_SPEED))(SAMPLE_RATE_HZ, Math.floor(speech.length / OTHER_VOICE_SPEED));
}

function babble(speech: Float32Array, random: Random): Float32Array {
  const mix = new Float32Array(NOISE_FRAMES);
  for (const speed of TALKER_SPEEDS) {
    const talker = atSpeed(speech, speed);
    const from = Math.floor(random() * talker.length);
    for (let i = 0; i < NOISE_FRAMES; i++) mix[i]! += talker[(from + i) % talker.length]!;
  }
  return mix;
}

/** A rush of air that falls off with frequency, and the hum of its blades. */
function fan(random: Random): Float32Array {
  const share = (2 * Math.PI * FAN.cornerHz) / SAMPLE_RATE_HZ;
  let rush = 0;
  return Float32Array.from({ length: NOISE_FRAMES }, (_, i) => {
    const [white, turn] = [2 * random() - 1, (2 * Math.PI * FAN.bladeHz * i) / SAMPLE_RATE_HZ];
    rush += share * (white - rush);
    return rush + 0.02 * white + 0.03 * Math.sin(turn) + 0.01 * Math.sin(2 * turn);
  });
}

/** A noise of this mean power, with no click where it goes round. */
export async function noiseOf(name: string, power: number, speech: Float32Array, seed: number): Promise<Float32Array> {
  const random = seededRandom(seed);
  const samples = !isBuiltinNoise(name)
    ? (await convertSound(name, 'whole')).samples
    : name === 'fan'
      ? fan(random)
      : babble(speech, random);
  const gain = Math.sqrt((power * samples.length) / energyOf(samples));
  return tapered(
    samples.map((sample) => gain * sample),
    Math.min(FADE_FRAMES, samples.length >> 1),
  );
}
