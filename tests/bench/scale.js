// Large inputs. Each is handled in a new process, whose CPU time and peak memory are then its own.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { median } from 'simple-statistics';
import { seededRandom } from '../../harness/common/random.js';
import { atLevel, hiss, mixed, MUSIC, silence } from '../scoreboard/sounds.js';
import { aPageScenario, writeRecording } from '../support/recordings.js';
import { expect } from '../support/test.js';
import { goal } from './goal.js';
import { inChild } from './support.js';

const SONG_MS = 600_000;
const SCENARIO_COUNT = 1000;
const SCENARIO_KINDS = [
  'pipeline: baseline\nsignal: click',
  'pipeline: codec\nsignal: speech',
  'pipeline: network\nsignal: noise',
  'pipeline: page\npage: { url: "http://localhost:3000", steps: [{ click: "#join" }] }',
  'pipeline: page\npage: { url: "http://localhost:3000" }\nturns: [{ say: What time is it? }]',
];

async function thrice(job, ...args) {
  const outcomes = [];
  while (outcomes.length < 3) outcomes.push(await inChild(job, ...args));
  const usual = (key) => median(outcomes.map((outcome) => outcome[key]));
  return { ...outcomes[0], cpuS: usual('cpuS'), peakMb: usual('peakMb') };
}

export async function longSong(dir) {
  const [random, lengthMs] = [seededRandom(32), SONG_MS + 1000];
  const song = MUSIC.melody(random, SONG_MS);
  // With the noise, all of the song is looked at closely, as when a player resamples.
  const cases = { "The file's own samples": [], 'With faint noise': [[0, atLevel(hiss(random, lengthMs), -65)]] };
  for (const [label, noise] of Object.entries(cases)) {
    const run = {
      input: silence(lengthMs),
      output: mixed(lengthMs, [[200, song], ...noise]),
      marks: [{ kind: 'step', frame: 0 }],
    };
    writeRecording(dir, aPageScenario({ plays: 'song.wav' }), [run], { sound: song, method: 'plays' });
    const { cpuS, peakMb, ...verdict } = await thrice('judge', dir);
    expect(verdict).toEqual({ status: 'passed', dropouts: 0 });
    goal(`${label}: CPU time, s`, cpuS, { most: 6 });
    goal(`${label}: peak memory, MB`, peakMb, { most: 400 });
  }
}

export async function manyScenarios(dir) {
  for (let i = 0; i < SCENARIO_COUNT; i++)
    writeFileSync(
      path.join(dir, `scenario-${i}.yaml`),
      `${SCENARIO_KINDS[i % SCENARIO_KINDS.length]}\nbudget: { firstSoundMs: { p50: ${1000 + i} } }`,
    );
  goal(`\`validate\` of ${SCENARIO_COUNT} scenarios: CPU time, s`, (await thrice('validate', dir)).cpuS, { most: 3 });
}
