import path from 'node:path';
import fc from 'fast-check';
import { FAULT_CODES, FAULTS, fault, rootFaults } from '../../../harness/common/app-faults.js';
import { clipsOf } from '../../../harness/report/clips.js';
import { overviewTable } from '../../../harness/report/rows.js';
import { withAllowAs } from '../../../harness/judge/verdict/faults.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { mixed, muted, scaled, shaped } from '../../scoreboard/sounds.js';
import { frames } from '../../support/conversations.js';
import { delayed, hiss, judgedPassage, SPEECH } from '../../support/passages.js';
import { edit, judged } from '../../support/recordings.js';
import { codesOf, expect, test } from '../../support/test.js';

const sound = SPEECH.subarray(0, frames(4000));
const through = (dir, change, keys) => judgedPassage(dir, (input) => delayed(change(input), 80), { sound, ...keys });
const quiet = (input) => scaled(input, -35);
const holed = (input) => muted(input, 1500, 1900);

test('a fault fails with its figures, says what and when, and gives the line that allows it', async ({ dir }) => {
  const result = await through(dir, quiet);
  expect(result).toMatchObject({
    status: 'failed',
    endToEndMs: { p50: 80 },
    error: {
      code: 'TOO_QUIET',
      message: expect.stringMatching(/35 dB under.* s into the run.*`allow: \[TOO_QUIET\]`\.$/),
    },
    faults: [{ code: 'TOO_QUIET', atMs: 0, allowed: false }],
  });
  expect(overviewTable([result]).rows[0][1]).toBe('too quiet');
  expect(withAllowAs(result.error, (codes) => `--allow ${codes}`).message).toMatch(/`--allow TOO_QUIET`\.$/);
  expect(await through(dir, quiet, { allow: ['TOO_QUIET'] })).toMatchObject({
    status: 'passed',
    faults: [{ code: 'TOO_QUIET', allowed: true }],
  });
  expect((await through(dir, quiet, { allow: ['ONE_EAR'] })).status).toBe('failed');
});

test("a budget on its figure takes a fault's place, but not a warning or a bound on the other side", async ({
  dir,
}) => {
  await through(dir, quiet);
  const codeWith = async (budget) => (await judgeRecording(dir, budget)).error?.code;
  expect(await codeWith({ levelDb: { min: -40 } })).toBeUndefined();
  expect(await codeWith({ levelDb: { min: -30 } })).toBe('OVER_BUDGET');
  for (const budget of [{ levelDb: { max: 6 } }, { warn: { levelDb: { min: -40 } } }, { endToEndMs: { p50: 100 } }])
    expect(await codeWith(budget)).toBe('TOO_QUIET');
  expect((await judgeRecording(dir, { endToEndMs: { p50: 50 } })).error.message).toContain('over budget too');
});

test("the report plays a fault's stretch, in both ears", async ({ dir }) => {
  const lanes = (input) => ({ speaker: [delayed(input, 80), delayed(input, 80, 1, hiss(input.length, 0.06))] });
  const result = await through(dir, (input) => input, { lanes });
  expect(result.error).toMatchObject({
    code: 'ADDED_SOUND',
    message: expect.stringMatching(/right ear: hiss, about 1\d dB/),
  });
  const [{ title, sounds }] = clipsOf(result, dir);
  expect([title, sounds[0][0], sounds[0][1].readUInt16LE(22)]).toEqual([result.faults[0].message, 'ADDED_SOUND', 2]);
});

test('a hole is no fault where the machine stalled, the link was out, or the link loses packets', async ({ dir }) => {
  const result = await through(dir, holed);
  expect(result.faults).toMatchObject([{ code: 'DROPOUTS', atMs: expect.closeTo(1500, -2.7) }]);
  const around = (kind) => ({ seen: { marks: [{ kind, frame: frames(1580), endFrame: frames(1980) }] } });
  for (const keys of [around('stall'), around('link'), { network: { lossPercent: 5 } }])
    expect((await through(dir, holed, keys)).faults).toEqual([]);
  for (const slight of [{ endFrame: frames(1595) }, { endFrame: frames(1980), stolenMs: 15 }]) {
    const marks = [{ kind: 'stall', frame: frames(1580), ...slight }];
    expect(codesOf(await through(dir, holed, { seen: { marks } }))).toContain('DROPOUTS');
  }
});

test('a chime is no added sound, and a voice that has lost its low end is tinny', async ({ dir }) => {
  const chime = shaped(900, (s) => 0.3 * Math.sin(2 * Math.PI * 880 * s));
  const chimed = (input) =>
    mixed(5000, [
      [0, input],
      [1300, chime],
    ]);
  expect((await through(dir, chimed)).faults).toEqual([]);
  const thin = (input) => input.map((sample, i) => (30 * (sample - 2 * (input[i - 1] ?? 0) + (input[i - 2] ?? 0))) / 8);
  expect(codesOf(await through(dir, (input) => scaled(thin(input), 6)))).toContain('TINNY');
});

test('the speech after the clicks adds its faults and their figures, and leaves the delay alone', async ({ dir }) => {
  const chopped = (input) => input.map((sample, i) => (i % frames(300) < frames(100) ? 0 : sample));
  await judged(dir, { paths: [{ lagMs: 70 }] });
  edit(dir, (recording) => (recording.parts = ['speech']));
  const withSpeech = async (change, budget, keys) => {
    await through(path.join(dir, 'speech'), change, keys);
    return judgeRecording(dir, budget);
  };
  expect(await withSpeech((input) => input)).toMatchObject({ status: 'passed', dropouts: 0, intelligibility: 1 });
  expect(await withSpeech(chopped)).toMatchObject({
    endToEndMs: { p50: 70 },
    lostPercent: expect.closeTo(33, -1.2),
    faults: [{ code: 'SIGNAL_LOST', part: 'speech', message: expect.stringContaining('run of speech') }],
  });
  expect((await judgeRecording(dir, { lostPercent: 10 })).error.code).toBe('OVER_BUDGET');
  const silent = (input) => scaled(input, -200);
  expect((await withSpeech(silent)).error.code).toBe('SIGNAL_LOST');
  expect((await judgeRecording(dir, { lostPercent: 10 })).error.code).toBe('OVER_BUDGET');
  const [garbled, cancelled] = [(input) => hiss(input.length, 0.2), { seen: { traits: { cancelsEcho: true } } }];
  expect((await withSpeech(garbled)).error.code).toBe('UNINTELLIGIBLE');
  // An echo canceller that hears itself excuses garbled speech, but the verdict says so. It does not excuse silence.
  const unjudged = await withSpeech(garbled, undefined, cancelled);
  expect(codesOf(unjudged)).toContain('SPEECH_UNJUDGED');
  expect(overviewTable([unjudged]).rows[0][1]).toBe('passed on clicks alone');
  expect((await withSpeech(silent, undefined, cancelled)).error.code).toBe('SIGNAL_LOST');
});

test('an error over budget says when the machine was busy', async ({ dir }) => {
  const messageAt = async (cpuPercent) =>
    (await through(dir, (input) => input, { budget: { endToEndMs: { p50: 50 } }, seen: { cpuPercent } })).error.message;
  expect(await messageAt(99)).toMatch(/^Over budget.*machine was busy/);
  expect(await messageAt(20)).not.toContain('busy');
});

test('whatever faults are found, one of them at least is listed, and each only once', () => {
  // These codes are made up here, so they must not be noted as raised.
  const { expect } = test;
  for (const { causes = [] } of Object.values(FAULTS)) expect(FAULT_CODES).toEqual(expect.arrayContaining(causes));
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...FAULT_CODES), { minLength: 1 }), (codes) => {
      const roots = rootFaults(codes.map((code) => fault(code, '', 0))).map(({ code }) => code);
      expect(roots.length).toBeGreaterThan(0);
      expect([...new Set(roots)].filter((code) => codes.includes(code))).toEqual(roots);
    }),
  );
});
