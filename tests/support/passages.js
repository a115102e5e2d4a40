import path from 'node:path';
import { seededRandom } from '../../harness/common/random.js';
import { readerOfSamples } from '../../harness/sound/dsp/samples.js';
import { STOI_RATE } from '../../harness/sound/dsp/stoi.js';
import { resolveScenario } from '../../harness/scenario/resolve.js';
import { loadSound } from '../../harness/sound/signal/sound.js';
import { judgeRecording } from '../../harness/judge/verdict/judge.js';
import { mixInto, writeRecording } from './recordings.js';
import { ROOT } from './test.js';

export const SPEECH = await loadSound(path.join(ROOT, 'signals/speech.flac'));
export const NOISE = await loadSound(path.join(ROOT, 'signals/noise.yaml'));

export const delayed = (input, lagMs, gain = 1, output = new Float32Array(input.length)) =>
  mixInto(output, input, Math.round(48 * lagMs), gain);

export function hiss(length, level, seed = 1) {
  const random = seededRandom(seed);
  return Float32Array.from({ length }, () => level * (2 * random() - 1));
}

/** What a gate makes of speech that opens `clipMs` into each phrase, with the first and last sample of those phrases. */
export function clipped(sound, clipMs) {
  const [samples, phrases] = [sound.slice(), []];
  sound.forEach((sample, i) => {
    if (Math.abs(sample) < 0.01) return;
    if (i - (phrases.at(-1)?.[1] ?? -Infinity) >= 9600) phrases.push([i, i]);
    phrases.at(-1)[1] = i;
  });
  if (clipMs > 0)
    for (const [from, to] of phrases) samples.fill(0, Math.max(0, from - 4800), Math.min(to + 1, from + 48 * clipMs));
  return { samples, phrases };
}

/** Judges a passage whose output `through` makes of its input. */
export function judgedPassage(
  dir,
  through,
  { sound = SPEECH, played = sound, tailMs = 1000, seen, lanes, ...keys } = {},
) {
  const input = mixInto(new Float32Array(played.length + 48 * tailMs), played, 0);
  const scenario = resolveScenario({ pipeline: 'page', runs: 1, ...keys }, 'made up');
  const method = sound === NOISE ? 'noise' : 'speech';
  return judgeRecording(
    writeRecording(dir, scenario, [{ input, output: through(input), lanes: lanes?.(input), ...seen }], {
      sound,
      method,
    }),
  );
}

/** Pairs at STOI's own rate: the speech, and what became of it. */
export function stoiCases() {
  const clean = STOI_RATE.read(readerOfSamples(SPEECH), 0, 60_000);
  const noisy = (level) => hiss(clean.length, level).map((sample, i) => sample + clean[i]);
  return {
    clean,
    degraded: {
      'some noise': noisy(0.1),
      'much noise': noisy(0.5),
      'noise alone': hiss(clean.length, 0.1),
      clipped: clean.map((sample) => Math.max(-0.01, Math.min(0.01, sample))),
      gated: noisy(0.001).map((sample, i) => (i % 2000 < 500 ? sample / 100 : sample)),
      echoing: clean.map((sample, i) => sample + 0.8 * (clean[i - 900] ?? 0)),
    },
  };
}
