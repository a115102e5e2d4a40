import fc from 'fast-check';
import { sum } from 'simple-statistics';
import { present } from '../../../../harness/common/numbers.js';
import { joined, readerOfSamples } from '../../../../harness/sound/dsp/samples.js';
import { stoiTotals } from '../../../../harness/sound/dsp/stoi.js';
import { findCopies } from '../../../../harness/sound/listening/copies.js';
import { windowsOfSound } from '../../../../harness/sound/listening/windows.js';
import { loadSound } from '../../../../harness/sound/signal/sound.js';
import { judgeRecording } from '../../../../harness/judge/verdict/judge.js';
import { delayed, hiss, judgedPassage, NOISE, SPEECH, stoiCases } from '../../../support/passages.js';
import { edit } from '../../../support/recordings.js';
import { clicksOf, expect, fixture, test } from '../../../support/test.js';

const gated = (samples, startsMs, lengthMs) =>
  startsMs.reduce((rest, ms) => rest.fill(0, 48 * ms, 48 * (ms + lengthMs)), samples);
const chord = (length) =>
  Float32Array.from(
    { length },
    (_, i) => 0.06 * sum([220, 277, 330, 1320].map((hz) => Math.sin((2 * Math.PI * hz * i) / 48_000))),
  );

test('a known delay is read to the sample in every window, at any level or polarity', async ({ dir }) => {
  await fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 500, max: 240_000 }),
      fc.constantFrom(1, -1, 0.05),
      fc.constantFrom(SPEECH, NOISE),
      async (frames, gain, sound) => {
        const result = await judgedPassage(dir, (input) => delayed(input, frames / 48, gain), {
          sound,
          tailMs: 5500,
          pipeline: 'baseline',
        });
        const lagMs = expect.closeTo(frames / 48, 2);
        expect(result).toMatchObject({
          endToEndMs: { min: lagMs, max: lagMs },
          lostPercent: 0,
          dropouts: 0,
          arrivalsMs: [lagMs],
        });
        expect(result.intelligibility).toEqual(sound === SPEECH ? expect.closeTo(1, 1.7) : null);
      },
    ),
    { numRuns: 5 },
  );
});

test('a lag that moves is followed', async ({ dir }) => {
  const lagAt = (frame) => (frame < 100_000 ? 100 : frame < 200_000 ? 130 : frame < 300_000 ? 700 : 680);
  const result = await judgedPassage(dir, (input) => input.map((_, i) => input[i - 48 * lagAt(i)] ?? 0), {
    tailMs: 1500,
  });
  expect([...new Set(present(clicksOf(result).map(({ endToEndMs }) => endToEndMs && Math.round(endToEndMs))))]).toEqual(
    [100, 130, 700, 680],
  );
  expect(result.arrivalsMs).toHaveLength(1);
});

test('a quiet word beside a loud one is read', async ({ dir }) => {
  const sound = SPEECH.map((sample, i) => (i % 72_000 < 24_000 ? sample / 12 : sample));
  expect(await judgedPassage(dir, (input) => delayed(input, 62), { sound })).toMatchObject({
    endToEndMs: { min: 62, max: 62 },
    lostPercent: 0,
  });
});

test('a stray match does not lead the search away from the path', async ({ dir }) => {
  // While the path is out, all that can be found is a faint copy, much later.
  const through = (input) =>
    delayed(input, 900, 0.17, gated(delayed(input, 100, 1, hiss(input.length, 0.01)), [2100], 500));
  const result = await judgedPassage(dir, through, { pipeline: 'baseline' });
  expect(result.endToEndMs).toMatchObject({ min: 100, max: 100 });
  expect(result.lostPercent).toBeLessThan(10);
});

// What came out of two real Opus calls with all voice processing, while their jitter buffers were still moving.
for (const [name, lagsMs] of Object.entries({ 'step-2ms': [152, 154], unsettled: [162, 160] })) {
  test(`a call whose lag moves in its first word loses no window: ${name}`, async ({ dir }) => {
    const output = await loadSound(fixture(`calls/${name}.flac`));
    const played = SPEECH.subarray(0, 48 * 2200);
    const result = await judgedPassage(dir, () => output, { played, tailMs: 400 });
    const readMs = clicksOf(result).map(({ endToEndMs }) => endToEndMs);
    expect(readMs).not.toContain(null);
    expect([readMs[0], readMs[5]]).toEqual(lagsMs.map((ms) => expect.closeTo(ms, 0)));
  });
}

test('a call is found beside its sidetone, even 20 dB under it, and a repeated file is not taken for a second path', async ({
  dir,
}) => {
  for (const gain of [0.7, 0.07]) {
    const result = await judgedPassage(dir, (input) => delayed(input, 420, gain, delayed(input, 70, 0.7)), {
      seen: { traits: { hasCall: true } },
    });
    expect(result).toMatchObject({ arrivalsMs: [70, 420], endToEndMs: { p50: 420, min: 420 } });
    expect(result.lostPercent).toBeLessThan(10);
  }
  const sound = SPEECH.slice(10_000, 82_000);
  const played = Float32Array.from({ length: 5 * sound.length }, (_, i) => sound[i % sound.length]);
  const noisy = (input) => delayed(input, 90, 1, hiss(input.length, 0.01));
  expect(await judgedPassage(dir, noisy, { sound, played, arrival: 'last' })).toMatchObject({
    arrivalsMs: [90],
    endToEndMs: { max: 90 },
  });
});

test('in a long run, a second path that lasts for a quarter of it is found, wherever that is', () => {
  const sound = hiss(30 * 48_000, 0.1);
  for (const fromS of [0, 5, 13, 22]) {
    const part = sound
      .slice()
      .fill(0, 0, fromS * 48_000)
      .fill(0, (fromS + 7.5) * 48_000);
    const [input, output] = [sound, delayed(part, 300, 0.1, delayed(sound, 70))].map((each) => readerOfSamples(each));
    const copies = findCopies({ input, output }, windowsOfSound(sound), sound.length, { maxPaths: 2, maxLagMs: 500 });
    expect(copies.map(({ arrivals }) => arrivals[0].lagMs)).toEqual([70, 300]);
  }
});

test('unrelated speech, music, noise or silence gives no reading', async ({ dir }) => {
  for (const [through, code] of [
    [(input) => input.toReversed(), 'OUTPUT_UNRECOGNIZED'],
    [({ length }) => chord(length), 'OUTPUT_UNRECOGNIZED'],
    [({ length }) => hiss(length, 0.2), 'OUTPUT_UNRECOGNIZED'],
    [({ length }) => new Float32Array(length), 'OUTPUT_SILENT'],
  ])
    expect(await judgedPassage(dir, through)).toMatchObject({
      error: { code },
      endToEndMs: null,
      dropouts: null,
      intelligibility: null,
    });
});

test('each dropout is counted once and placed, down to 5 ms, also under other sound', async ({ dir }) => {
  const startsMs = [700, 1234, 1290, 3000, 4999];
  for (const [lengthMs, other] of [[5], [30], [30, chord]]) {
    const through = (input) => delayed(gated(input.slice(), startsMs, lengthMs), 80, 1, other?.(input.length));
    const result = await judgedPassage(dir, through, { sound: NOISE, budget: { dropouts: 4 }, allow: ['ADDED_SOUND'] });
    expect(result.runs[0].dropouts).toMatchObject(
      startsMs.map((atMs) => ({ atMs: expect.closeTo(atMs, -1), lengthMs: expect.closeTo(lengthMs, -1.2) })),
    );
    expect(result).toMatchObject({ dropouts: 5, error: { code: 'OVER_BUDGET' } });
  }
});

test('an underrun, a skip and an outage are one dropout each', async ({ dir }) => {
  const withLags = (before, after) => (input) =>
    input.map((_, i) =>
      i < 120_000 ? (input[i - 48 * before] ?? 0) : i < 120_000 + 48 * (after - before) ? 0 : input[i - 48 * after],
    );
  for (const through of [withLags(60, 70), withLags(70, 60), (input) => gated(delayed(input, 60), [2000], 1500)])
    expect((await judgedPassage(dir, through, { sound: NOISE })).dropouts).toBe(1);
  const broken = await judgedPassage(dir, (input) => gated(delayed(input, 60), [2000], 1500), {
    budget: { intelligibility: { min: 0.9 } },
  });
  expect(broken).toMatchObject({
    dropouts: 1,
    error: { message: expect.stringMatching(/intelligibility\.min: measured 0\.[78]\d?, allowed 0\.9 or more/) },
  });
});

/** What the algorithm of pystoi, at its commit 0c7af6b, gives for these pairs in NumPy. */
const PYSTOI = {
  'some noise': 0.7981,
  'much noise': 0.574,
  'noise alone': 0.3601,
  clipped: 0.5811,
  gated: 0.6891,
  echoing: 0.7544,
};

test('STOI agrees with pystoi', () => {
  const { clean, degraded } = stoiCases();
  for (const [name, expected] of Object.entries(PYSTOI)) {
    const { total, segments } = stoiTotals(clean, degraded[name]);
    expect(Math.abs(total / segments - expected), name).toBeLessThan(0.01);
  }
});

test('a server that goes is named if the sound went with it, and what was read before is kept', async ({ dir }) => {
  const seen = { lostServer: 'the WebSocket to localhost closed' };
  const cut = await judgedPassage(dir, (input) => delayed(input, 80).fill(0, 200_000), { seen });
  expect(cut).toMatchObject({ status: 'unmeasured', error: { code: 'SERVER_LOST' }, endToEndMs: { p50: 80 } });
  expect((await judgedPassage(dir, (input) => delayed(input, 80), { seen })).status).toBe('passed');
  edit(dir, (recording) => (recording.failure = { code: 'PAGE_FAILED', message: 'The next run did not load.' }));
  expect(await judgeRecording(dir)).toMatchObject({ error: { code: 'PAGE_FAILED' }, endToEndMs: { p50: 80 } });
});

test('a second endpoint that never joins is named', async ({ dir }) => {
  const { error } = await judgedPassage(dir, ({ length }) => new Float32Array(length), { endpoints: 2 });
  expect(error).toEqual({
    code: 'CALL_NOT_CONNECTED',
    message: expect.stringContaining('second endpoint never joined'),
  });
});

test('a step in noise that goes round is not read as its next turn', async ({ dir }) => {
  const played = joined([NOISE, NOISE, NOISE.subarray(0, 96_000)]);
  for (const stepMs of [4179, 4280]) {
    const through = (input) =>
      delayed(input, 42)
        .fill(0, 0, 48 * (stepMs + 42))
        .map((late, i) => (i < 48 * (stepMs + 32) ? (input[i - 48 * 32] ?? 0) : late));
    const { endToEndMs, error } = await judgedPassage(dir, through, { sound: NOISE, played });
    expect([error, endToEndMs.min, endToEndMs.max]).toEqual([null, 32, 42]);
  }
});
