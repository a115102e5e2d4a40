import path from 'node:path';
import { max, median, quantile, sum } from 'simple-statistics';
import { seededRandom } from '../../harness/common/random.js';
import { loudPowerOf, powerOf } from '../../harness/sound/dsp/level.js';
import { spanOf } from '../../harness/sound/dsp/samples.js';
import { BusReader } from '../../harness/recording/bus.js';
import { convertSound } from '../../harness/sound/signal/convert.js';
import { buzz, judgedConversation } from '../support/conversations.js';
import { clipped, delayed, judgedPassage } from '../support/passages.js';
import { mixInto } from '../support/recordings.js';
import { fixture } from '../support/test.js';
import { goal } from './goal.js';
import { measure, print } from './support.js';
import { heldOutVoices, humanVoices, throughOpus } from './voices.js';

/** With AUDIO_LATENCY_TUNING, the voices that rules may be tuned on. */
export async function voicesIn(dir) {
  const files = process.env.AUDIO_LATENCY_TUNING ? await humanVoices() : await heldOutVoices(dir);
  const voices = [];
  for (const file of files) voices.push((await convertSound(file, 'speech')).samples);
  return voices;
}

export async function clips(dir) {
  const random = seededRandom(20);
  const voices = (await voicesIn(dir)).map((voice) => mixInto(new Float32Array(voice.length + 24_000), voice, 24_000));
  for (const codec of ['plain', 'Opus']) {
    const [errorsMs, wholeMs] = [[], []];
    for (const sound of voices) {
      for (const clipMs of [0, 40 + 260 * random()]) {
        const { samples, phrases } = clipped(sound, clipMs);
        const output = codec === 'Opus' ? await throughOpus(dir, samples) : samples;
        const { runs } = await judgedPassage(
          path.join(dir, 'clip'),
          (input) => delayed(output, 90, 1, new Float32Array(input.length)),
          { sound },
        );
        for (const { frame, clippedMs } of runs[0].moments ?? []) {
          const phrase = phrases.find(([from]) => Math.abs(from - frame) < 48);
          const trueMs = Math.min(clipMs, (phrase[1] - phrase[0]) / 48);
          (clipMs ? errorsMs : wholeMs).push(Math.abs((clippedMs ?? Infinity) - trueMs));
        }
      }
    }
    print(
      `${codec}: phrases, and those within 15 ms`,
      `${errorsMs.length}, ${errorsMs.filter((ms) => ms <= 15).length}`,
    );
    goal(`${codec}: p95 of the error in a known clip, ms`, quantile(errorsMs, 0.95), { most: 15 });
    goal(`${codec}: p95 where nothing is clipped, ms`, quantile(wholeMs, 0.95), { most: 15 });
  }
}

/** Holes of 20 to 200 ms, about one a second, each where the voice is within 30 dB of its loud parts on both sides. */
export function holed(voice, random, lengthMs = () => 20 + 180 * random()) {
  const [samples, holes, least] = [voice.slice(), [], 1e-3 * loudPowerOf(voice)];
  for (let at = 24_000; at < voice.length - 36_000; at += Math.round(2400 * random())) {
    const end = at + Math.round(48 * lengthMs());
    if ([at - 480, end].some((from) => powerOf(voice.subarray(from, from + 480)) < least)) continue;
    samples.fill(0, at, end);
    holes.push(spanOf(at, end));
    at = Math.max(at + 36_000, end + 12_000);
  }
  return { samples, holes };
}

export async function holes(dir) {
  const [random, voices] = [seededRandom(21), await voicesIn(dir)];
  const holesOf = async (answer) => {
    const run = { prompts: [[500, buzz(300)]], sounds: [[1500, answer]] };
    const { runs } = await judgedConversation(path.join(dir, 'holes'), run, { conversation: { pauseMs: 3000 } });
    return runs[0].dropouts.map(({ atMs }) => atMs - 1000);
  };
  const paths = {
    'cut by the player': async (voice) => holed(voice, random),
    'through Opus, then cut': async (voice) => holed(await throughOpus(dir, voice), random),
    'cut, then through Opus': async (voice) => {
      const { samples, holes: made } = holed(voice, random);
      return { samples: await throughOpus(dir, samples), holes: made };
    },
  };
  let wrong = 0;
  for (const [label, through] of Object.entries(paths)) {
    let [made, found] = [0, 0];
    for (const voice of voices) {
      const { samples, holes: cut } = await through(voice);
      const truthMs = cut.map(({ startFrame }) => startFrame / 48);
      const readMs = await holesOf(samples);
      const isNear = (ms, others) => others.some((other) => Math.abs(other - ms) < 30);
      made += truthMs.length;
      found += truthMs.filter((ms) => isNear(ms, readMs)).length;
      wrong += readMs.filter((ms) => !isNear(ms, truthMs)).length;
    }
    goal(`${label}: found of ${made}, %`, (100 * found) / made, { least: label.startsWith('cut, then') ? 90 : 95 });
  }
  const minutes = (Object.keys(paths).length * sum(voices.map(({ length }) => length))) / 48_000 / 60;
  goal(`false holes in 10 minutes, from ${minutes.toFixed(1)}`, (10 * wrong) / minutes, { most: 1 });
}

export async function starts(dir) {
  const during = [
    { atMs: 500, click: '#mute', expect: 'silence' },
    { atMs: 2200, click: '#mute', expect: 'sound' },
  ];
  for (const [label, keys, mostMs] of [
    ['plain', {}, 10],
    ['a call with voice processing', { call: 1 }, 30],
  ]) {
    const url = `${fixture('pages/marked-line.html')}?${new URLSearchParams(keys)}`;
    const { result, recording } = await measure(dir, {
      pipeline: 'page',
      page: { url, root: fixture(), steps: [{ click: '#go' }] },
      during,
      runs: 6,
    });
    for (const [figure, errorsMs] of Object.entries(errorsOf(result, recording))) {
      print(`${label}: ${figure}, and its median error, ms`, `${result[figure].p50}, ${median(errorsMs).toFixed(1)}`);
      goal(`${label}: the worst error in ${figure}, ms`, max(errorsMs.map(Math.abs)), { most: mostMs });
    }
  }
}

/** The line carries a tone of 15 kHz for as long as it is open. That is far above what the reader hears, and shows the truth. */
function errorsOf({ runs }, recording) {
  const bus = new BusReader(recording);
  const toneFrom = (frame) => {
    const samples = bus.lane('speaker')(frame, 4 * 48_000);
    const levelAt = (at) =>
      Math.hypot(
        ...[Math.sin, Math.cos].map((wave) =>
          sum([...samples.subarray(at, at + 96)].map((sample, i) => sample * wave((2 * Math.PI * 15 * i) / 48))),
        ),
      ) / 48;
    let at = 0;
    while (at < samples.length && !(levelAt(at) > 0.02 && levelAt(at + 480) > 0.02 && levelAt(at + 1440) > 0.02))
      at += 24;
    return at / 48 + 1;
  };
  const errorsMs = (figure) =>
    runs.flatMap(({ moments }) =>
      moments
        .filter((moment) => figure in moment)
        .map((moment) => (moment[figure] ?? Infinity) - toneFrom(moment.frame)),
    );
  const errors = { firstSoundMs: errorsMs('firstSoundMs'), recoveryMs: errorsMs('recoveryMs') };
  bus.close();
  return errors;
}
