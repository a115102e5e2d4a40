// Snapshots of made-up apps, on seeds that nothing was tuned on.
import { median } from 'simple-statistics';
import { seededRandom } from '../../dist/common/random.js';
import { compareSounds } from '../../dist/sound/snapshots/compare.js';
import { decodeSnapshot, encodeSnapshot } from '../../dist/sound/snapshots/snapshot.js';
import { MUSIC } from '../scoreboard/sounds.js';
import { TRIALS } from '../sound/snapshots/takes.js';
import { goal } from './goal.js';
import { print } from './support.js';

const SEEDS = [601, 602];

export function snapshots() {
  const song = MUSIC.band(seededRandom(1), 60_000);
  for (const ears of [[song], [song, song.map((sample) => sample / 2)]]) {
    const take = { ears, causes: [], stalls: [] };
    const stored = encodeSnapshot(take);
    const timesMs = Array.from({ length: 3 }, () => {
      const startMs = performance.now();
      compareSounds(decodeSnapshot(stored), take);
      return performance.now() - startMs;
    });
    goal(`Reading and comparing a minute in ${ears.length} channels, median of 3, ms`, median(timesMs), { most: 1000 });
  }
  const outcomes = TRIALS.flatMap(({ name, says, takes }) =>
    SEEDS.map((seed) => ({ name, says, message: compareSounds(...takes(seed))[0]?.message })),
  );
  const [changed, same] = [true, false].map((isChanged) => outcomes.filter(({ says }) => Boolean(says) === isChanged));
  const [missed, failed] = [changed.filter(({ message }) => !message), same.filter(({ message }) => message)];
  print('Named as they should be', changed.filter(({ says, message }) => says.test(message ?? '')).length);
  for (const { name, message = 'passed' } of [...missed, ...failed]) print(`  ${name}`, message);
  goal(`Changed sounds that pass, of ${changed.length}`, missed.length, { most: 0 });
  goal(`Unchanged sounds that fail, of ${same.length}`, failed.length, { most: 0 });
}
