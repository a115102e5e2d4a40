import { seededRandom } from '../../../harness/common/random.js';
import { readerOfSamples, spanOf } from '../../../harness/sound/dsp/samples.js';
import { findOccurrences } from '../../../harness/sound/listening/occurrences.js';
import { atSpeed, mixed, MUSIC, muted, part, scaled } from '../../scoreboard/sounds.js';
import { ding } from '../../support/dings.js';
import { SPEECH } from '../../support/passages.js';
import { expect, test } from '../../support/test.js';

function found(samples, parts, isSpoken = false) {
  const output = mixed(12_000, parts);
  return findOccurrences({ samples, isSpoken }, readerOfSamples(output), spanOf(0, output.length), 5);
}
const startsMs = (...given) =>
  found(...given).flatMap(({ originFrame, isScrap }) => (isScrap ? [] : Math.round(originFrame / 48)));
const missingMs = ([copy]) => copy.missing().reduce((ms, hole) => ms + (hole.endFrame - hole.startFrame) / 48, 0);

const [DING, DONG] = [ding(880), ding(660)];
const [WORDS, OTHER_WORDS] = [part(SPEECH, 400, 1600), part(SPEECH, 3000, 5000)];

test('a short sound is counted, also where two overlap, or one is quiet or under speech', () => {
  expect(startsMs(ding(880, 100), [[500, ding(880, 100)]])).toEqual([500]);
  expect(
    startsMs(DING, [
      [500, DING],
      [900, scaled(DING, -20)],
    ]),
  ).toEqual([500, 900]);
  for (const apartMs of [30, 70, 150])
    expect(
      startsMs(DING, [
        [500, DING],
        [500 + apartMs, DING],
      ]),
      `${apartMs}`,
    ).toHaveLength(2);
  expect(
    startsMs(
      DING,
      [0, 200, 400].map((ms) => [500 + ms, DING]),
    ),
  ).toEqual([500, 700, 900]);
  // Under other sound a note is placed only to its period.
  expect(
    startsMs(DING, [
      [0, SPEECH],
      [1000, DING],
    ]).map((ms) => Math.abs(ms - 1000) <= 1),
  ).toEqual([true]);
  expect(startsMs(DING, [[500, part(DING, 0, 80)]])).toEqual([500]);
});

test('another note, the same notes the other way round, speech and music are not that sound', () => {
  const chime = (first, second) =>
    mixed(400, [
      [0, first],
      [200, second],
    ]);
  expect(startsMs(DING, [[500, DONG]])).toEqual([]);
  expect(startsMs(chime(DING, DONG), [[500, chime(DONG, DING)]])).toEqual([]);
  for (const other of [SPEECH, ...Object.values(MUSIC).map((music) => music(seededRandom(1), 8000))])
    expect(startsMs(ding(680), [[0, other]])).toEqual([]);
});

test('words are found through a lag that moves, and other words of the same voice are not', () => {
  const stretched = [
    [500, part(WORDS, 0, 300)],
    [815, part(WORDS, 300, 700)],
    [1235, part(WORDS, 700)],
  ];
  // A jitter buffer that catches up drops a tenth of the sound.
  const hurried = [0, 1, 2, 3, 4, 5].map((i) => [500 + 180 * i, part(WORDS, 200 * i, 200 * i + 180)]);
  for (const parts of [stretched, hurried]) expect(startsMs(WORDS, parts, true)).toHaveLength(1);
  expect(
    startsMs(
      WORDS,
      [
        [500, WORDS],
        [3000, scaled(WORDS, -30)],
      ],
      true,
    ),
  ).toEqual([500, 3000]);
  expect(found(WORDS, [[500, OTHER_WORDS]], true)).toEqual([]);
  expect(found(WORDS, [[500, atSpeed(WORDS, 1.5)]], true)).toEqual([]);
  expect(found(part(SPEECH, 400, 5000), [[500, part(SPEECH, 400, 1400)]], true)).toMatchObject([{ isScrap: true }]);
});

test('a file of music is found from its middle, and another tune on the same instrument is not', () => {
  const [tune, other] = [1, 2].map((seed) => MUSIC.melody(seededRandom(seed), 8000));
  expect(startsMs(tune, [[4500, part(tune, 4000)]])).toEqual([500]);
  expect(startsMs(tune, [[500, other]])).toEqual([]);
});

for (const isSpoken of [true, false])
  test(`a long ${isSpoken ? 'speech' : 'file'} is counted, and what it lacks is named`, () => {
    const long = part(SPEECH, 400, 4400);
    expect(
      startsMs(
        long,
        [
          [500, long],
          [6000, long],
        ],
        isSpoken,
      ),
    ).toEqual([500, 6000]);
    expect(missingMs(found(long, [[500, long]], isSpoken))).toBe(0);
    for (const [fromMs, toMs] of [
      [0, 400],
      [600, 900],
      [3300, 4000],
    ])
      expect(missingMs(found(long, [[500, muted(long, fromMs, toMs)]], isSpoken)), `${fromMs}`).toBeGreaterThan(100);
  });
