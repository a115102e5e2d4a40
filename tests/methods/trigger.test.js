import { readerOfSamples } from '../../harness/dsp/samples.js';
import { readTrigger } from '../../harness/methods/trigger/read/reader.js';
import { clockSentence } from '../../harness/report/rows.js';
import { resolveScenario } from '../../harness/scenario/resolve.js';
import { judgeRecording } from '../../harness/verdict/judge.js';
import { hiss } from '../support/passages.js';
import { edit, mixInto, writeRecording } from '../support/recordings.js';
import { expect, test } from '../support/test.js';

const tone = (length, hz, level) =>
  Float32Array.from({ length }, (_, i) => level * Math.sin((2 * Math.PI * hz * i) / 48_000));
const FRAMES = [48_000, 96_500, 150_000, 200_000, 251_234];

function judgedPresses(dir, background, note, isSilent = () => false, afterFrames = 48 * 123) {
  const output = background(300_000);
  FRAMES.forEach((frame, i) => isSilent(i) || mixInto(output, note, frame + afterFrames));
  const scenario = resolveScenario({ pipeline: 'page', runs: 1, trigger: { press: 'a' } }, 'made up');
  writeRecording(dir, scenario, [{ input: new Float32Array(output.length), output, frames: FRAMES, pilots: 1 }], {
    method: 'trigger',
  });
  return judgeRecording(
    edit(dir, ({ runs }) => runs[0].trains.forEach(({ marks }) => marks.forEach((mark) => (mark.errorMs = 0.9)))),
  );
}

for (const [name, background, level] of [
  ['silence', (length) => new Float32Array(length), 0.3],
  ['hiss', (length) => hiss(length, 0.02), 0.3],
  ['a hum that is louder than the note', (length) => tone(length, 110, 0.4), 0.1],
]) {
  test(`a note is timed over ${name}, and a press with no sound is lost`, async ({ dir }) => {
    const result = await judgedPresses(dir, background, tone(4800, 660, level), (i) => i === 2);
    expect(result).toMatchObject({
      triggerMs: { count: 3, min: expect.closeTo(123, 0), max: expect.closeTo(123, 0) },
      lostPercent: 25,
      clockErrorMs: 0.9,
    });
    expect(clockSentence(result)).toContainEqual(expect.stringContaining('within 0.9 ms'));
  });
}

test("a note that is within the clock's error of its press is no background", async ({ dir }) => {
  const result = await judgedPresses(dir, (length) => new Float32Array(length), tone(4800, 660, 0.3), undefined, -30);
  expect(result).toMatchObject({ triggerMs: { count: 4, max: 0 }, lostPercent: 0 });
});

test('a press under a cut is not confused with the note before it', () => {
  const pilot = { startFrame: 0, marks: [{ frame: 12_000 }] };
  const cut = { marks: [{ frame: 96_000, errorMs: 600 }], endFrame: 124_800 };
  const cameThrough = (...frames) => {
    const output = new Float32Array(150_000);
    for (const frame of frames) mixInto(output, tone(4800, 660, 0.3), frame);
    return readTrigger({ bus: { lane: () => readerOfSamples(output) } }).cameThrough(cut, [], { trains: [pilot] });
  };
  expect([cameThrough(72_000), cameThrough(62_000, 100_000)]).toEqual([false, true]);
});

test('a beat is not taken for a note', async ({ dir }) => {
  const beat = (length) => tone(length, 200, 0.3).map((sample, i) => (i % 20_000 < 2000 ? sample : 0));
  expect(await judgedPresses(dir, beat, [], () => true)).toMatchObject({
    triggerMs: null,
    lostPercent: 100,
    error: { code: 'OUTPUT_UNRECOGNIZED' },
  });
});
