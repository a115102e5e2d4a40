import { readerOfSamples } from '../../../harness/sound/dsp/samples.js';
import { readTrigger } from '../../../harness/judge/readers/trigger/reader.js';
import { clockSentence } from '../../../harness/report/rows.js';
import { resolveScenario } from '../../../harness/scenario/resolve.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { hiss } from '../../support/passages.js';
import { edit, mixInto, writeRecording } from '../../support/recordings.js';
import { expect, test } from '../../support/test.js';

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

const quiet = (length) => new Float32Array(length);

test('a broken join in a note is a crackle, and a note that starts and stops dead has none', async ({ dir }) => {
  const note = tone(12_017, 440, 0.3).slice(20);
  const twice = mixInto(mixInto(quiet(36_000), note, 0), note, 18_000);
  const square = note.map((sample) => 0.2 * Math.sign(sample));
  for (const whole of [note, twice, square])
    expect(await judgedPresses(dir, quiet, whole)).toMatchObject({ crackles: 0, jitterMs: 0 });
  const broken = Float32Array.from([...note.subarray(0, 6000), ...note.subarray(6030)]);
  const { crackles, runs } = await judgedPresses(dir, quiet, broken);
  expect([crackles, runs[0].crackles[0].atMs]).toEqual([4, expect.closeTo(123 + 125, -0.5)]);
});

test('under a loud drone, crackles are not counted, and the result says why', async ({ dir }) => {
  expect(await judgedPresses(dir, (length) => tone(length, 110, 0.4), tone(4817, 660, 0.1))).toMatchObject({
    crackles: null,
    reasons: { crackles: expect.stringContaining('other sound ran on') },
  });
});

test('a note that comes 20 ms later on one press of four shows as jitter', async ({ dir }) => {
  const note = tone(4800, 660, 0.3);
  const late = (length) => mixInto(quiet(length), note, FRAMES[2] + 48 * 143);
  expect((await judgedPresses(dir, late, note, (i) => i === 2)).jitterMs).toBeCloseTo(40 / 3, 1);
});
