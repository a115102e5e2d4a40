import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { median, quantile } from 'simple-statistics';
import { judgeRecording } from '../../dist/judge/verdict/judge.js';
import { loadSound } from '../../harness/sound/signal/sound.js';
import { encodeWav } from '../../harness/sound/signal/wav.js';
import { delayed, judgedPassage, SPEECH } from '../support/passages.js';
import { aCase, clicksOf } from '../support/test.js';
import { goal } from './goal.js';
import { DEFAULT, inChild, measure, print, timed } from './support.js';
import { humanVoices } from './voices.js';

const PROCESSING = { echoCancellation: true, noiseSuppression: true, autoGainControl: true };
const percent = (items, isSo) => (100 * items.filter(isSo).length) / items.length;

/** Up to 3 s of each voice, one after another. */
async function passage(dir) {
  const voices = await Promise.all((await humanVoices()).map(loadSound));
  const sound = Float32Array.from(voices.flatMap((voice) => [...voice.subarray(0, 144_000)]));
  const source = path.join(dir, 'voices.wav');
  writeFileSync(source, encodeWav(sound));
  return { sound, source };
}

/** Moves the output's channel later. */
function addDelay(recording, frames) {
  const file = path.join(recording, 'bus.wav');
  const bytes = readFileSync(file);
  for (let at = bytes.length - 2; at >= 46 + 4 * frames; at -= 4)
    bytes.copy(bytes, at, at - 4 * frames, at - 4 * frames + 2);
  writeFileSync(file, bytes);
}

export async function speech(dir) {
  const { sound, source } = await passage(dir);
  const made = (through) => judgedPassage(path.join(dir, 'made'), through, { sound });
  const known = clicksOf(await made((input) => delayed(input, 123.5, 0.5)));
  goal(
    `A known delay: % of ${known.length} windows to the sample`,
    percent(known, ({ endToEndMs }) => endToEndMs === 123.5),
    { least: 95 },
  );

  const plain = await measure(dir, { ...DEFAULT, runs: 1, signal: { source } });
  const lagsMs = clicksOf(plain.result).map(({ endToEndMs }) => endToEndMs);
  // The stream may really slip, so no one lag is true throughout.
  const isSteady = (ms, i) => ms !== null && [lagsMs[i - 1], lagsMs[i + 1]].includes(ms);
  goal("In the browser: % of windows at a neighbour's lag", percent(lagsMs, isSteady), { least: 95 });
  goal('Seconds a reading, launch included', plain.wallS / plain.result.endToEndMs.count, { most: 0.3 });

  const call = await measure(dir, {
    pipeline: 'network',
    network: '4g',
    endpoints: 2,
    capture: PROCESSING,
    runs: 2,
    signal: { source },
  });
  goal('Opus over 4g with all processing: % of windows read', 100 - call.result.lostPercent, { least: 90 });
  addDelay(call.recording, 48 * 37);
  const [before, after] = [call.result, await judgeRecording(call.recording)].map(clicksOf);
  const errorsMs = before.flatMap(({ endToEndMs }, i) =>
    endToEndMs && after[i].endToEndMs ? Math.abs(after[i].endToEndMs - endToEndMs - 37) : [],
  );
  goal('37 ms added to that recording: p95 of the error, ms', quantile(errorsMs, 0.95), { most: 2 });
  // A page of the user's is also searched for a second path, and for its first sound.
  const page = await measure(dir, aCase('data-channel', { signal: { source } }));
  for (const [label, { recording, audioS }] of Object.entries({ plain, call, "a user's call": page })) {
    const timesS = [];
    while (timesS.length < 3) timesS.push((await timed(() => judgeRecording(recording))).wallS);
    goal(`Analysis over real time, ${label}`, Math.round(audioS / median(timesS)), { least: 30 });
  }

  const chord = (i) =>
    [1, 1.25, 1.5].reduce((sum, step) => sum + Math.sin(i * 0.03 * step * 1.06 ** ((i >> 14) % 7)), 0);
  const unrelated = {
    speech: (input) => input.map((_, i) => SPEECH[i % SPEECH.length]),
    music: (input) => input.map((_, i) => 0.1 * chord(i) * Math.exp(-(i % 16_384) / 8000)),
    silence: (input) => input.map(() => 0),
  };
  for (const [label, through] of Object.entries(unrelated))
    goal(`Readings from unrelated ${label}`, (await made(through)).endToEndMs?.count ?? 0, { most: 0 });
}

/** AUDIO_LATENCY_SOAK_S makes the longer of the two longer still. */
export async function soak(dir) {
  const { source } = await passage(dir);
  const peaksMb = [];
  for (const durationS of [60, Number(process.env.AUDIO_LATENCY_SOAK_S ?? 600)]) {
    const output = { changes: [{ atMs: 750 * durationS, delayMs: 3 }] };
    const { peakMb, diskMb, readings, dropouts, steps, lostPercent, endToEndMs, warnings } = await inChild(
      'measure',
      dir,
      {
        ...DEFAULT,
        signal: { source },
        durationS,
        output,
      },
    );
    peaksMb.push(peakMb);
    print(
      `${durationS} s of speech`,
      `${readings} readings, ${dropouts} dropouts, ${peakMb} MB of memory, ${diskMb} MB of disk`,
    );
    print('Lowest, median and highest, ms', `${endToEndMs.min}, ${endToEndMs.p50}, ${endToEndMs.max}`);
    print('Windows lost, %', lostPercent);
    for (const { code, message } of warnings) print(code, message);
    const found = steps.map(
      ({ atMs, sizeMs, stalled }) => `${sizeMs} ms at ${(atMs / 1000).toFixed(1)} s${stalled ? ' (stall)' : ''}`,
    );
    print(`Steps found, with 3 ms injected at ${0.75 * durationS} s`, found.join('; ') || 'none');
  }
  goal('Peak memory of the longer over the shorter', peaksMb[1] / peaksMb[0], { most: 1.25 });
}
