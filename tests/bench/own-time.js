import path from 'node:path';
import { quantile } from 'simple-statistics';
import { seededRandom } from '../../harness/common/random.js';
import { judgedBeats, judgedPlaylist, tick } from '../scoreboard/music-apps.js';
import { judgedTake, spokenBy, START_MS, STOP_MS } from '../scoreboard/recorders.js';
import { between, msOf, MUSIC, part } from '../scoreboard/sounds.js';
import { aCase } from '../support/test.js';
import { goal } from './goal.js';
import { voicesIn } from './moments.js';
import { measure, print, timed } from './support.js';
import { throughOpus } from './voices.js';

const longVoices = async (dir) => (await voicesIn(dir)).filter((voice) => msOf(voice) > 2500);

export async function takes(dir) {
  const [random, errors] = [seededRandom(32), { clippedMs: [], cutOffMs: [] }];
  for (const voice of await longVoices(dir)) {
    const lost = { clippedMs: between(random, 40, 600), cutOffMs: between(random, 40, 600) };
    const take = await throughOpus(dir, part(spokenBy(voice), START_MS + lost.clippedMs, STOP_MS - lost.cutOffMs));
    const result = await judgedTake(path.join(dir, 'case'), voice, take);
    for (const [figure, ms] of Object.entries(lost))
      errors[figure].push(Math.abs((result[figure]?.max ?? Infinity) - ms));
  }
  for (const [figure, all] of Object.entries(errors)) {
    print(`${figure}: the median error in ${all.length} takes, ms`, quantile(all, 0.5).toFixed(1));
    goal(`${figure}: the worst error, ms`, Math.max(...all), { most: 15 });
  }
}

export async function gaps(dir) {
  const [random, voices, errors] = [seededRandom(32), await longVoices(dir), []];
  for (const [i, next] of voices.slice(1).entries()) {
    const [files, gapMs] = [[voices[i], next].map((voice) => part(voice, 0, 2500)), between(random, -100, 300)];
    const result = await judgedPlaylist(path.join(dir, 'case'), files, [
      [200, files[0]],
      [2700 + gapMs, files[1]],
    ]);
    errors.push(Math.abs((result.gapMs?.max ?? Infinity) - gapMs));
  }
  goal(`The worst error in ${errors.length} gaps and overlaps, ms`, Math.max(...errors), { most: 1 });
  const secondsFor = async (lengthS) => {
    const song = MUSIC.melody(random, 1000 * lengthS);
    const { value, wallS } = await timed(() => judgedPlaylist(path.join(dir, 'case'), [song], [[200, song]]));
    print(`A song of ${lengthS} s: ${value.status}, with ${value.dropouts} dropouts; judged in, s`, wallS.toFixed(1));
    return wallS;
  };
  const [oneS, tenS] = [await secondsFor(60), await secondsFor(600)];
  goal('Ten minutes over one', tenS / oneS, { most: 10 });
}

export async function beats(dir) {
  const { result } = await measure(dir, aCase('metronome', { beat: 120, runs: 3 }));
  goal('The worst beat on the audio clock, ms', result.beatErrorMs.max, { most: 0.1 });
  const [random, errors] = [seededRandom(32), []];
  for (let i = 0; i < 20; i++) {
    const [wobbleMs, click] = [between(random, 0.5, 30), tick(between(random, 300, 4000))];
    const parts = Array.from({ length: 12 }, (_, k) => [
      300 + 500 * k + ((k + 1) % 4 < 2 ? -wobbleMs : wobbleMs),
      click,
    ]);
    const { min, max } = (await judgedBeats(path.join(dir, 'case'), 120, 6100, parts)).beatErrorMs;
    errors.push(wobbleMs - min, max - wobbleMs);
  }
  goal('The worst error in 20 known wobbles, ms', Math.max(...errors), { most: 0.5 });
}
