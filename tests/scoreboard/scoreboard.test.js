import { expect, test } from '../support/test.js';
import { KINDS } from './kinds.js';
import { missesOf, scoreKind, tallyOf } from './score.js';
import { storedSounds } from './sounds.js';

const seeds = process.env.AUDIO_LATENCY_SEEDS?.split(',').map(Number) ?? [1, 2];
let sounds;

test.describe.configure({ mode: 'parallel' });

for (const kind of KINDS) {
  test(`the scoreboard: ${kind.name}`, async ({ dir }) => {
    const scores = await scoreKind(kind, { dir, sounds: (sounds ??= await storedSounds()), seeds });
    console.log(tallyOf(kind.name, scores));
    expect(missesOf(scores)).toEqual([]);
  });
}

for (const [name, only, rare] of [
  ['agents', 'another sound over it', [10]],
  ['players', 'twice', [216, 265]],
  ['metronomes', 'another sound instead', [3, 955]],
  ['players', 'another sound instead', [127]],
  ['instruments', 'broken for a part', [315, 321, 1002, 1005, 2144, 2150, 2286]],
  ['instruments', 'another sound instead', [1044, 1085, 1210]],
  ['instruments', 'another sound throughout', [1012, 1096]],
  ['instruments', 'another sound over it', [1052, 2112, 2287]],
]) {
  test(`hard draws: ${name}, ${only}`, async ({ dir }) => {
    const kind = KINDS.find((each) => each.name === name);
    const scores = await scoreKind(kind, { dir, sounds: (sounds ??= await storedSounds()), seeds: rare, only });
    expect(scores.map(({ why }) => why)).toEqual(rare.map(() => undefined));
  });
}
