import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { seededRandom } from '../../harness/common/random.js';
import { BusWriter } from '../../harness/recording/bus.js';
import { METHODS } from '../../harness/recording/methods.js';
import { resolveScenario } from '../../harness/scenario/resolve.js';
import { loadSound } from '../../harness/sound/signal/sound.js';
import { planTrain } from '../../harness/sound/signal/train.js';
import { encodeWav, toPcm16 } from '../../harness/sound/signal/wav.js';
import { judgeRecording } from '../../harness/judge/verdict/judge.js';
import { fixture, readJson, ROOT } from './test.js';

/** Copies a stored folder to `dir` as the harness wrote it: in the repository, its sound is gzipped. */
export function unpack(name, dir) {
  cpSync(fixture(name), dir, { recursive: true });
  for (const packed of readdirSync(dir, { recursive: true }).filter((file) => file.endsWith('.wav.gz'))) {
    writeFileSync(path.join(dir, packed.slice(0, -3)), gunzipSync(readFileSync(path.join(dir, packed))));
    rmSync(path.join(dir, packed));
  }
  return dir;
}

/** Changes the manifest of a recording. */
export function edit(dir, change) {
  const recording = readJson(dir, 'recording.json');
  change(recording);
  writeFileSync(path.join(dir, 'recording.json'), JSON.stringify(recording));
  return dir;
}

export const aPageScenario = (keys) => resolveScenario({ pipeline: 'page', runs: 1, ...keys }, 'made up');

const { environment } = readJson(fixture('released/recordings/page/recording.json'));

/** Writes a recording whose runs are given as sound: each has `input`, `output`, and the frames of what was played. */
export function writeRecording(dir, scenario, runs, { sound, method = 'clicks', ...more } = {}) {
  mkdirSync(dir, { recursive: true });
  if (sound) writeFileSync(path.join(dir, 'sound.wav'), encodeWav(sound));
  const bus = new BusWriter(dir);
  const recorded = runs.map(({ input, output, frames = [0], pilots = 0, marks = [], mark, lanes = {}, ...seen }) => {
    const startFrame = bus.frames;
    const speaker = new Float32Array(input.length);
    speaker.set(output.subarray(0, input.length));
    const pcm = Object.entries({ mic: [input], speaker: [speaker], ...lanes }).map(([name, all]) => [
      name,
      all.map(toPcm16),
    ]);
    bus.append({ frames: input.length, lanes: Object.fromEntries(pcm) });
    const placed = ({ frame, endFrame, ...rest }) => ({
      ...rest,
      frame: startFrame + frame,
      endFrame: endFrame && startFrame + endFrame,
    });
    const train = (pilot, part) => ({
      pilot,
      startFrame,
      endFrame: bus.frames,
      startUs: 0,
      marks: part.map((frame, i) => placed({ kind: METHODS[method].plays, frame, ...mark?.(i) })),
    });
    const trains = [...(pilots ? [train(true, frames.slice(0, pilots))] : []), train(false, frames.slice(pilots))];
    return {
      settings: [],
      trains,
      marks: marks.map(placed),
      unevennessMs: 20,
      cpuPercent: 0,
      stolenPercent: 0,
      stallMs: 0,
      ...seen,
    };
  });
  bus.close();
  const manifest = {
    formatVersion: 2,
    method,
    lanes: bus.lanes,
    parts: [],
    scenario,
    environment,
    traces: [],
    runs: recorded,
    warnings: [],
    pageLog: [],
    ...more,
  };
  writeFileSync(path.join(dir, 'recording.json'), JSON.stringify(manifest));
  return dir;
}

export function mixInto(target, sound, frame, gain = 1) {
  for (let i = 0; i < sound.length && frame + i < target.length; i++) target[frame + i] += gain * sound[i];
  return target;
}

export const CLICK = await loadSound(path.join(ROOT, 'signals/click.yaml'));

/**
 * Judges clicks that came out by known paths. A path has `lagMs`, and may have a `gain`, a `sound` other than the
 * click, and `loses(click, run)`. `paths` may be a function of the run. `other(length)` is more sound in the output.
 */
export function judged(
  dir,
  { paths, other, runs = 1, clicks = 12, gapMs = 600, tailMs = 1000, seen, baseline, ...keys },
) {
  const scenario = resolveScenario({ pipeline: 'page', runs, ...keys }, 'made up');
  const recorded = Array.from({ length: runs }, (_, run) => {
    const frames = planTrain(clicks, Infinity, { minGapMs: gapMs, unevennessMs: 20 }, seededRandom(run)).map(
      (frame) => frame + 4800,
    );
    const length = frames.at(-1) + 48 * tailMs;
    const [input, output] = [new Float32Array(length), other?.(length) ?? new Float32Array(length)];
    frames.forEach((frame, click) => {
      mixInto(input, CLICK, frame);
      for (const { lagMs, gain, sound = CLICK, loses } of typeof paths === 'function' ? paths(run) : paths)
        if (!loses?.(click, run)) mixInto(output, sound, frame + Math.round(48 * lagMs), gain);
    });
    return { input, output, frames, ...seen };
  });
  return judgeRecording(
    writeRecording(dir, scenario, recorded, {
      sound: CLICK,
      baseline: baseline && { formatVersion: 1, environment, definition: {}, ...baseline },
    }),
  );
}
