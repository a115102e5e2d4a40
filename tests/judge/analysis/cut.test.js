// The cut that shows whether the judged sound crosses the call.
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { frames } from '../../support/conversations.js';
import { delayed, NOISE } from '../../support/passages.js';
import { aPageScenario, CLICK, edit, mixInto, writeRecording } from '../../support/recordings.js';
import { expect, test } from '../../support/test.js';

const CUT_FRAME = frames(5000);

/** The sound comes out after each of `lagsMs`, and during the cut after each of `cutLagsMs`. */
async function errorOf(dir, method, lagsMs, cutLagsMs) {
  const [sound, times, cutTimes] =
    method === 'clicks' ? [CLICK, [100, 800, 1540, 2200, 2920], [0, 700]] : [NOISE.slice(0, frames(2000)), [0], [0]];
  const [marks, cutMarks] = [times.map(frames), cutTimes.map((ms) => CUT_FRAME + frames(ms))];
  const [input, output] = [new Float32Array(frames(8000)), new Float32Array(frames(8000))];
  for (const [all, lags] of [
    [marks, lagsMs],
    [cutMarks, cutLagsMs],
  ]) {
    const played = all.reduce((lane, frame) => mixInto(lane, sound, frame), new Float32Array(input.length));
    mixInto(input, played, 0);
    for (const lagMs of lags) delayed(played, lagMs, 0.4, output);
  }
  const mark = () => (method === 'clicks' ? {} : { endFrame: sound.length });
  writeRecording(dir, aPageScenario({ arrival: 'last' }), [{ input, output, frames: marks, mark }], { sound, method });
  edit(dir, ({ runs: [run] }) => {
    const [train] = run.trains;
    const moved = (frame) => ({
      ...train.marks[0],
      frame,
      ...(method !== 'clicks' && { endFrame: frame + sound.length }),
    });
    run.cut = { of: 'call', train: { ...train, pilot: true, startFrame: CUT_FRAME, marks: cutMarks.map(moved) } };
    train.endFrame = CUT_FRAME;
  });
  const { error, endToEndMs } = await judgeRecording(dir);
  return error?.code ?? endToEndMs.p50;
}

for (const method of ['clicks', 'noise']) {
  test(`a sidetone is no call, though an underrun makes it later during the cut: ${method}`, async ({ dir }) => {
    for (const slipMs of [0, 21, 43, 130])
      expect(await errorOf(dir, method, [70], [70 + slipMs]), `${slipMs} ms`).toBe('CALL_BYPASSED');
  });

  test(`a call that the cut silences is measured, whatever its sidetone does: ${method}`, async ({ dir }) => {
    for (const cutLagsMs of [[], [70], [91], [70, 270]])
      expect(await errorOf(dir, method, [70, 200], cutLagsMs)).toBe(200);
  });
}
