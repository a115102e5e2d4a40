// Fits the network of harness/sound/listening/holes.ts and writes its weights, from voices that the `holes` section does not use.
import { readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { round } from '../../harness/common/numbers.js';
import { seededRandom } from '../../harness/common/random.js';
import { amplitudeRatio, envelopeOf, loudPowerOf, powerOf, powerRatio } from '../../harness/sound/dsp/level.js';
import { added, overlaps, widened } from '../../harness/sound/dsp/samples.js';
import { candidateHoles, WEIGHTS_FILE } from '../../harness/sound/listening/holes.js';
import { convertSound } from '../../harness/sound/signal/convert.js';
import { SPEECH_FILE } from '../../harness/sound/signal/sound.js';
import { hiss } from '../support/passages.js';
import { holed } from './moments.js';
import { print } from './support.js';
import { humanVoices, SPHINX, throughOpus, trainingVoices } from './voices.js';

const SENTENCES = [
  'Pick a ticket at the top of the steps, but keep it packed up tight.',
  'The quick update stopped at eight, Betty took the cat back to Kentucky.',
  'Okay. Got it. Please pay attention, the budget doubled, and October looks difficult.',
];
const FIT = { units: 24, epochs: 30, rate: 0.01, decay: 1e-4 };
/** Taken off the log-odds, since a false hole is worse than a missed one. */
const CAUTION = 3;

async function trainingFiles(dir) {
  const files = [...(await humanVoices()), SPEECH_FILE];
  const next = () => files[files.push(path.join(dir, `${files.length}.wav`)) - 1];
  for (const voice of ['slt', 'rms', 'awb', 'kal16'])
    for (const text of SENTENCES) await execa('flite', ['-voice', voice, '-t', text, '-o', next()]);
  for (const name of readdirSync(SPHINX).filter((each) => each.endsWith('.raw')))
    await execa('sox', [...'-D -r 16000 -e signed -b 16 -c 1'.split(' '), path.join(SPHINX, name), next()]);
  // These few have the only noisy rooms and synthetic voices, so they count three times.
  return [...files, ...files, ...files, ...(await trainingVoices())];
}

/** A studio's gate, which makes pauses as silent as holes. */
function gated(voice, random) {
  const [powers, least] = [envelopeOf(voice, 240), loudPowerOf(voice) * powerRatio(-15 - 20 * random())];
  const isOpen = (block) => powers[block] > least || powers[block + 1] > least;
  const release = Math.exp(-1 / (48 * (1.5 + 4 * random())));
  let gain = 1;
  return voice.map(
    (sample, i) => sample * (gain = isOpen(Math.floor(i / 240)) ? 1 - 0.98 * (1 - gain) : gain * release),
  );
}

/** A player's holes are of any length, and it may fade into them for a few milliseconds. */
function starved(voice, random) {
  const { samples, holes } = holed(voice, random, () => 13 * 60 ** random());
  for (const { startFrame, endFrame } of holes.filter(() => random() < 0.5))
    for (let i = 0, fade = 240 * random(); i < fade; i++)
      for (const at of [startFrame - 1 - i, endFrame + i]) samples[at] *= i / fade;
  return { samples, holes };
}

async function examplesOf(voice, dir, random) {
  const [noisy, noise] = [starved(voice, random), hiss(voice.length, amplitudeRatio(-50 - 30 * random()))];
  const examples = [
    { samples: voice },
    { samples: gated(voice, random) },
    starved(voice, random),
    { ...noisy, samples: added(noisy.samples, noise), noisePower: powerOf(noise) },
  ];
  for (const kbps of [24, 32, 32, 48, 64]) {
    const { samples, holes } = holed(voice, random);
    examples.push({ samples: await throughOpus(dir, samples, kbps), holes });
  }
  return examples.flatMap(({ samples, holes = [], noisePower }) =>
    candidateHoles(samples, noisePower).flatMap((dip) => {
      const isHole = holes.some((hole) =>
        ['startFrame', 'endFrame'].every((end) => Math.abs(hole[end] - dip[end]) < 12 * 48),
      );
      return isHole || !overlaps(holes, widened(dip, 480)) ? { features: dip.features, isHole } : [];
    }),
  );
}

/** By stochastic gradient descent, with a rate that falls to nothing. */
function fitted(rows, random) {
  const hidden = Array.from({ length: FIT.units }, () => rows[0].features.map(() => 0.3 * (random() - 0.5)));
  const output = Array.from({ length: FIT.units + 1 }, () => random() - 0.5);
  const weighed = (weights, values) => values.reduce((all, value, i) => all + value * weights[i], 0);
  for (let step = 0, steps = FIT.epochs * rows.length; step < steps; step++) {
    const [{ features, isHole }, rate] = [rows[Math.floor(random() * rows.length)], FIT.rate * (1 - step / steps)];
    const units = [...hidden.map((weights) => Math.max(0, weighed(weights, features))), 1];
    const error = 1 / (1 + Math.exp(-weighed(output, units))) - isHole;
    const descend = (weights, values, slope) => {
      for (let i = 0; i < weights.length; i++) weights[i] -= rate * (slope * values[i] + FIT.decay * weights[i]);
    };
    hidden.forEach((weights, unit) => descend(weights, features, units[unit] > 0 ? error * output[unit] : 0));
    descend(output, units, error);
  }
  return { hidden, output: output.with(-1, output.at(-1) - CAUTION) };
}

export async function holeWeights(dir) {
  const [random, rows] = [seededRandom(5), []];
  for (const file of await trainingFiles(dir))
    rows.push(...(await examplesOf((await convertSound(file, 'speech')).samples, dir, random)));
  const rounded = (_, value) => (typeof value === 'number' ? round(value) : value);
  writeFileSync(WEIGHTS_FILE, `${JSON.stringify(fitted(rows, random), rounded)}\n`);
  print(
    'Dips that the weights were fitted to, and holes among them',
    `${rows.length}, ${rows.filter(({ isHole }) => isHole).length}`,
  );
}
