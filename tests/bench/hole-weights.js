// Fits the weights in harness/listening/holes.ts, on voices that the `holes` section does not use.
import { readdirSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { sum } from 'simple-statistics';
import { round } from '../../harness/common/numbers.js';
import { seededRandom } from '../../harness/common/random.js';
import { overlaps, widened } from '../../harness/dsp/samples.js';
import { candidateHoles } from '../../harness/listening/holes.js';
import { convertSound } from '../../harness/signal/convert.js';
import { SPEECH_FILE } from '../../harness/signal/sound.js';
import { holed } from './moments.js';
import { print } from './support.js';
import { humanVoices, SPHINX, spokenPrompts, throughOpus } from './voices.js';

const SENTENCES = [
  'Pick a ticket at the top of the steps, but keep it packed up tight.',
  'The quick update stopped at eight, Betty took the cat back to Kentucky.',
  'Okay. Got it. Please pay attention, the budget doubled, and October looks difficult.',
];
/** Taken off the bias, since a false hole is worse than a missed one. */
const CAUTION = 1.5;

async function trainingFiles(dir) {
  // A studio's gate closes as fast as some holes do.
  const files = [...(await humanVoices()), SPEECH_FILE, ...(await spokenPrompts()).map(({ file }) => file)];
  const next = () => files[files.push(path.join(dir, `${files.length}.wav`)) - 1];
  for (const voice of ['slt', 'rms', 'awb', 'kal16'])
    for (const text of SENTENCES) await execa('flite', ['-voice', voice, '-t', text, '-o', next()]);
  for (const name of readdirSync(SPHINX).filter((each) => each.endsWith('.raw')))
    await execa('sox', [...'-D -r 16000 -e signed -b 16 -c 1'.split(' '), path.join(SPHINX, name), next()]);
  return files;
}

/** Logistic regression with a ridge, by Newton's method. */
function fitted(rows) {
  const weights = rows[0].features.map(() => 0);
  const { length } = weights;
  for (let round = 0; round < 20; round++) {
    const system = weights.map((weight, i) => [...weights.map((_, k) => 0.3 * (i === k)), 0.3 * weight]);
    for (const { features, isHole } of rows) {
      const chance = 1 / (1 + Math.exp(-sum(features.map((value, i) => value * weights[i]))));
      system.forEach((row, i) => {
        for (let k = 0; k < length; k++) row[k] += chance * (1 - chance) * features[i] * features[k];
        row[length] += (chance - isHole) * features[i];
      });
    }
    system.forEach((pivot, i) => {
      for (const row of system) {
        const times = row === pivot ? 0 : row[i] / pivot[i];
        pivot.forEach((value, k) => (row[k] -= times * value));
      }
    });
    system.forEach((row, i) => (weights[i] -= row[length] / row[i]));
  }
  return weights;
}

export async function holeWeights(dir) {
  const [random, rows] = [seededRandom(5), []];
  for (const file of await trainingFiles(dir)) {
    const { samples: voice } = await convertSound(file, 'speech');
    for (let copy = 0; copy < (file.includes('asterisk') ? 4 : 8); copy++) {
      const { samples, holes } = copy === 0 ? { samples: voice, holes: [] } : holed(voice, random);
      for (const dip of candidateHoles(copy === 0 ? samples : await throughOpus(dir, samples))) {
        const isHole = holes.some((hole) =>
          ['startFrame', 'endFrame'].every((end) => Math.abs(hole[end] - dip[end]) < 8 * 48),
        );
        if (isHole || !overlaps(holes, widened(dip, 480))) rows.push({ ...dip, isHole });
      }
    }
  }
  const weights = fitted(rows);
  print(
    `Weights, from ${rows.length} dips`,
    weights
      .with(-1, weights.at(-1) - CAUTION)
      .map((weight) => round(weight, 2))
      .join(', '),
  );
}
