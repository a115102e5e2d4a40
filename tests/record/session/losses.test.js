import { expect, test } from '@playwright/test';
import { Losses } from '../../../harness/record/session/losses.js';

/** The seconds of a recording that are in doubt, where pieces of 50 ms arrive these many ms apart. */
function doubtedS(gapsMs, toldOf = () => undefined) {
  const losses = new Losses(0);
  let nowMs = 0;
  for (const [i, gapMs] of gapsMs.entries()) losses.note({ frames: 2400, told: toldOf(i) }, (nowMs += gapMs));
  return [...Array(30).keys()].filter((s) => losses.mayBeIn({ startFrame: 48_000 * s, endFrame: 48_000 * (s + 1) }));
}
const times = (count, gapMs) => Array(count).fill(gapMs);

test('hold-ups that are caught up with lose nothing', () => {
  const once = [2000, ...times(39, 0), ...times(20, 50)];
  expect(doubtedS([...once, ...once, ...once])).toEqual([]);
});

test('a long hold-up is a loss, until it is caught up with', () => {
  expect(doubtedS([...times(40, 50), 9000, ...times(60, 0), ...times(400, 50)])).toEqual([2, 3, 4]);
});

test('a recorder that falls behind by degrees loses sound too', () => {
  expect(doubtedS(times(100, 100))).toContain(5);
});

test('on the page rig, only what is reported late is lost', () => {
  expect(doubtedS(times(200, 100), (i) => ({ stallMs: i === 90 ? 200 : 0 }))).toEqual([4]);
});
