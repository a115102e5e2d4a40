import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gapless } from '../../harness/methods/moments/gapless.js';
import { encodeWav } from '../../harness/signal/wav.js';
import { judgeRecording } from '../../harness/verdict/judge.js';
import { frames } from '../support/conversations.js';
import { aPageScenario, writeRecording } from '../support/recordings.js';
import { broken, working } from './score.js';
import {
  any,
  atLevel,
  atSpeed,
  between,
  chime,
  crackling,
  loudMoment,
  mixed,
  msOf,
  muted,
  part,
  scaled,
  silence,
} from './sounds.js';

/** When the recorder is started and stopped, in a run of speech with no pauses. */
export const [START_MS, STOP_MS] = [500, 4000];
const RUN_MS = STOP_MS + 500;

export const spokenBy = (voice) => gapless(voice)(0, frames(RUN_MS));

export function judgedTake(dir, voice, take, budget) {
  mkdirSync(dir, { recursive: true });
  if (take) writeFileSync(path.join(dir, 'take-1-decoded.wav'), encodeWav(take));
  const recorded = {
    input: spokenBy(voice),
    output: silence(RUN_MS),
    frames: [frames(START_MS)],
    mark: () => ({ endFrame: frames(STOP_MS) }),
    marks: [
      { kind: 'start', frame: 0, endFrame: frames(RUN_MS) },
      { kind: 'step', frame: frames(START_MS) },
    ],
    take: take ? { sound: 'take-1-decoded.wav' } : { fault: 'There is no take' },
  };
  const scenario = aPageScenario({ records: { stop: '#stop' }, budget });
  return judgeRecording(writeRecording(dir, scenario, [recorded], { sound: voice, method: 'records' }));
}

export function recorders({ dir, random, sounds }) {
  const voice = any(random, sounds.voices);
  const whole = part(spokenBy(voice), START_MS, STOP_MS);
  const budget = { clippedMs: { max: 40 }, cutOffMs: { max: 40 }, dropouts: 0 };
  const as = (take, more) => judgedTake(dir, voice, take, { ...budget, ...more });
  const lacks = (clipMs, cutMs, dropouts = 0) => ({
    'clippedMs.max': [clipMs, 15],
    'cutOffMs.max': [cutMs, 15],
    dropouts: [dropouts, 0],
  });
  const [lostMs, holeMs] = [between(random, 80, 600), loudMoment(whole, 1500, 60)];
  const other = (ms, db) => atLevel(any(random, sounds.others)(random, ms), db);
  const joined = (a, b) =>
    mixed(msOf(a) + msOf(b), [
      [0, a],
      [msOf(a), b],
    ]);
  const none = { clippedMs: null, cutOffMs: null };
  return {
    whole: () => working(as(scaled(whole, -6), { crackles: 0 }), { ...lacks(0, 0), levelDb: [-6, 0.5] }),
    'with more at each end': () => working(as(spokenBy(voice)), lacks(0, 0)),
    'another sound first': () => working(as(joined(part(chime, 0, 400), whole)), lacks(0, 0)),
    'another sound over it': () =>
      working(
        as(
          mixed(msOf(whole), [
            [0, whole],
            [0, other(msOf(whole), -45)],
          ]),
        ),
        lacks(0, 0),
      ),
    absent: () => broken(as(undefined), none, 'NO_TAKE'),
    silent: () => broken(as(silence(3000)), none, 'OUTPUT_SILENT'),
    'too quiet': () => broken(as(scaled(whole, -35)), { levelDb: [-35, 1] }, 'TOO_QUIET', 'warns'),
    'another sound instead': () => broken(as(other(3000, -24)), none),
    'wrong speed': () => broken(as(atSpeed(whole, any(random, [44.1 / 48, 48 / 44.1, 2]))), none, 'CLOCK_RATE_WRONG'),
    'cut at the start': () => broken(as(part(whole, lostMs)), lacks(lostMs, 0)),
    'silent at the start': () => broken(as(muted(whole, 0, lostMs)), lacks(lostMs, 0)),
    'cut at the end': () => broken(as(part(whole, 0, msOf(whole) - lostMs)), lacks(0, lostMs)),
    'cut in the middle': () => broken(as(muted(whole, holeMs, holeMs + 60)), lacks(0, 0, 1)),
    'a chunk left out': () => broken(as(joined(part(whole, 0, holeMs), part(whole, holeMs + 85))), lacks(0, 0, 1)),
    crackling: () => broken(as(crackling(whole), { crackles: 0, dropouts: 100 })),
  };
}
