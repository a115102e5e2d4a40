// A small formant synthesizer, for a machine with no voice of its own. It has the rhythm and the sounds of the words.
import { seededRandom } from '../../common/random.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../common/time.js';

/** Three formants in Hz, how loud the voice and the hiss are, and where that hiss lies, in Hz. */
type Shape = [f1: number, f2: number, f3: number, voice: number, hiss: number, hissHz: number];

const voiced = (f1: number, f2: number, f3: number, level = 1): Shape => [f1, f2, f3, level, 0, 3000];
const VOWELS: Record<string, Shape[]> = {
  IY: [voiced(280, 2250, 2900)],
  IH: [voiced(400, 1900, 2550)],
  EH: [voiced(540, 1780, 2500)],
  AE: [voiced(680, 1700, 2430)],
  AA: [voiced(720, 1120, 2500)],
  AO: [voiced(580, 880, 2480)],
  UH: [voiced(450, 1050, 2300)],
  UW: [voiced(320, 950, 2230)],
  AH: [voiced(600, 1250, 2450)],
  ER: [voiced(470, 1300, 1600)],
  EY: [voiced(480, 1850, 2500), voiced(330, 2150, 2750)],
  AY: [voiced(700, 1200, 2500), voiced(400, 1950, 2550)],
  OY: [voiced(550, 900, 2400), voiced(380, 1900, 2500)],
  AW: [voiced(700, 1250, 2500), voiced(430, 950, 2350)],
  OW: [voiced(540, 1000, 2350), voiced(400, 830, 2300)],
};
const GLIDES: Record<string, Shape> = {
  W: voiced(290, 620, 2150, 0.6),
  Y: voiced(260, 2100, 3000, 0.6),
  R: voiced(320, 1080, 1400, 0.7),
  L: voiced(330, 1020, 2850, 0.6),
  M: voiced(250, 1000, 2150, 0.35),
  N: voiced(250, 1600, 2650, 0.35),
  NG: voiced(250, 2050, 2700, 0.35),
  HH: [500, 1500, 2500, 0, 0.15, 1500],
};
/** Each place in the mouth: its consonants without and with voice, and its second formant, its hiss and that one's level. */
const PLACES: [stops: string, hisses: string, f2: number, hissHz: number, level: number][] = [
  ['P B', 'F V', 950, 1400, 0.12],
  ['', 'TH DH', 1400, 6000, 0.12],
  ['T D', 'S Z', 1650, 5200, 0.5],
  ['CH JH', 'SH ZH', 1900, 2800, 0.55],
  ['K G', '', 2000, 2000, 0.4],
];
const LETTERS = 'AE B K D EH F G HH IH JH K L M N AA P K R S T AH V W K IY Z'.split(' ');
const DIGITS = 'zero one two three four five six seven eight nine'.split(' ');
const BANDWIDTHS_HZ = [70, 100, 150, 250];

type Part = [Shape, lengthMs: number];

function partsOf(phone: string): Part[] {
  const name = phone.replace(/\d/, '');
  const [vowel, glide] = [VOWELS[name], GLIDES[name]];
  if (vowel) return vowel.map((shape) => [shape, (phone.endsWith('0') ? 70 : 140) * (vowel.length > 1 ? 0.7 : 1)]);
  if (glide) return [[glide, 70]];
  return PLACES.flatMap(([stops, hisses, f2, hissHz, level]): Part[] => {
    const [stop, hiss] = [stops.split(' ').indexOf(name), hisses.split(' ').indexOf(name)];
    const shape = (voice: number, noise: number): Shape => [260, f2, 2550, voice, noise, hissHz];
    if (hiss >= 0) return [[shape(0.25 * hiss, level / (1 + hiss)), 100 - 30 * hiss]];
    return stop < 0
      ? []
      : [
          [shape(0.08 * stop, 0), 55],
          [shape(0.2 * stop, level), name.length > 1 ? 70 : 45 - 30 * stop],
        ];
  });
}

function resonator(): (sample: number, hz: number, bandwidthHz: number) => number {
  let [last, before] = [0, 0];
  return (sample, hz, bandwidthHz) => {
    const radius = Math.exp((-Math.PI * bandwidthHz) / SAMPLE_RATE_HZ);
    const [b, c] = [2 * radius * Math.cos((2 * Math.PI * hz) / SAMPLE_RATE_HZ), -radius * radius];
    [last, before] = [(1 - b - c) * sample + b * last + c * before, last];
    return last;
  };
}

export async function spokenPlainly(text: string, speed = 1): Promise<Float32Array> {
  const { dictionary } = await import('cmu-pronouncing-dictionary');
  const words =
    text
      .toLowerCase()
      .replace(/\d/g, (digit) => ` ${DIGITS[Number(digit)]} `)
      .match(/[a-z']+|[,.;:?!]/g) ?? [];
  const rest: Part = [voiced(500, 1500, 2500, 0), 120];
  const parts = [...words, '.'].flatMap((word): Part[] => {
    const phones = Object.hasOwn(dictionary, word)
      ? dictionary[word]?.split(' ')
      : [...word].map((letter) => LETTERS[letter.charCodeAt(0) - 97] ?? '');
    return /[a-z]/.test(word) ? (phones ?? []).flatMap(partsOf) : [rest];
  });
  const samples = new Float32Array(parts.reduce((frames, [, ms]) => frames + msToFrames(ms / speed), 0));
  const [random, formants, hisser] = [seededRandom(1), BANDWIDTHS_HZ.map(resonator), resonator()];
  const now: Shape = [...rest[0]];
  let [at, phase, lastHiss] = [0, 0, 0];
  for (const [shape, ms] of parts)
    for (const end = at + msToFrames(ms / speed); at < end; at++) {
      // The mouth moves more slowly than the breath.
      shape.forEach((target, i) => (now[i]! += (target - now[i]!) / msToFrames(i < 3 ? 18 : 5)));
      phase = (phase + (135 - (35 * at) / samples.length + 4 * Math.sin(at / 4000)) / SAMPLE_RATE_HZ) % 1;
      const pulse = phase < 0.6 ? (2 - 5 * phase) * phase : 0;
      const voice = formants.reduce(
        (sound, each, i) => each(sound, i < 3 ? now[i]! : 3500, BANDWIDTHS_HZ[i]!),
        now[3] * pulse,
      );
      const hiss = hisser(now[4] * (random() - 0.5), now[5], now[5] / 3);
      samples[at] = 0.2 * (voice + (hiss - lastHiss) * (4000 / now[5]));
      lastHiss = hiss;
    }
  return samples;
}
