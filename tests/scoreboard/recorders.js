import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gapless } from '../../harness/record/scripts/moments/gapless.js';
import { encodeWav } from '../../harness/sound/signal/wav.js';
import { judgeRecording } from '../../harness/judge/verdict/judge.js';
import { frames } from '../support/conversations.js';
import { aPageScenario, writeRecording } from '../support/recordings.js';
import { broken, flawed, heldTo, soundWays, working } from './score.js';
import {
  any,
  atLevel,
  atSpeed,
  between,
  chime,
  levelDbOf,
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
  const as = (take, more) => heldTo({ ...budget, ...more }, judgedTake(dir, voice, take));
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
            [0, other(msOf(whole), levelDbOf(whole) - 28)],
          ]),
        ),
        lacks(0, 0),
      ),
    absent: () => broken(as(undefined), 'NO_TAKE', none),
    silent: () => broken(as(silence(3000)), 'OUTPUT_SILENT', none),
    'too quiet': () => broken(as(scaled(whole, -35)), 'TOO_QUIET', { levelDb: [-35, 1] }),
    'another sound instead': () => broken(as(other(3000, -24)), 'OUTPUT_UNRECOGNIZED', none),
    'wrong speed': () => broken(as(atSpeed(whole, any(random, [44.1 / 48, 48 / 44.1, 2]))), 'CLOCK_RATE_WRONG', none),
    'cut at the start': () => flawed(as(part(whole, lostMs)), lacks(lostMs, 0)),
    'silent at the start': () => flawed(as(muted(whole, 0, lostMs)), lacks(lostMs, 0)),
    'cut at the end': () => flawed(as(part(whole, 0, msOf(whole) - lostMs)), lacks(0, lostMs)),
    'cut in the middle': () => flawed(as(muted(whole, holeMs, holeMs + 60)), lacks(0, 0, 1)),
    'a chunk left out': () => flawed(as(joined(part(whole, 0, holeMs), part(whole, holeMs + 85))), lacks(0, 0, 1)),
    ...soundWays({ random, sounds }, whole, as, { hasLoss: false }),
    'a second late': () => broken(as(part(whole, 1000)), 'CLIPPED', lacks(1000, 0)),
    'a second short': () => broken(as(part(whole, 0, msOf(whole) - 1000)), 'CUT_OFF', lacks(0, 1000)),
  };
}
