import path from 'node:path';
import { median } from 'simple-statistics';
import { loadSound } from '../../../harness/sound/signal/sound.js';
import { encodeWav } from '../../../harness/sound/signal/wav.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { codesOf, expect, ROOT, test, UNTIMED } from '../../support/test.js';

const pipeline = 'baseline';
const applied = ({ settings }) => Object.fromEntries(settings.map(({ key, applied }) => [key, applied]));

for (const [output, format] of [
  [{ type: 'webaudio', latencyHint: 'playback' }, 'json'],
  [{ type: 'worklet' }, 'protobuf'],
]) {
  test(
    `${output.type} is read by both instruments from a ${format} trace, and judged the same again`,
    UNTIMED,
    async ({ measure }) => {
      const { dir, ...result } = await measure({ pipeline, output, runs: 2, trace: { format } });
      expect(result).toMatchObject({ status: 'passed', error: null, glitches: expect.any(Number) });
      expect(result.runs.map(({ clicks }) => clicks.length)).toEqual([6, 6]);
      expect(result.internalMs.count).toBeGreaterThan(6);
      expect(result.internalMs.p50).toBeLessThan(result.endToEndMs.p50);
      expect(result.stages.map(({ name }) => name)).toEqual(['capture', 'page', 'playout', 'rig', 'unexplained']);
      expect(applied(result)['output.latencyHint']).toBe(output.latencyHint ?? 'interactive');
      expect(await judgeRecording(dir)).toEqual(result);
    },
  );
}

test(
  'a quiet output is read end to end only, and a budget on the trace is unmeasured',
  UNTIMED,
  async ({ measure }) => {
    const result = await measure({ pipeline, runs: 1, output: { gainDb: -20 } });
    expect(result).toMatchObject({
      status: 'passed',
      internalMs: null,
      reasons: { internalMs: expect.stringContaining('half of full scale') },
    });
    expect(result.endToEndMs.count).toBeGreaterThan(3);
    expect(await judgeRecording(result.dir, { internalMs: { p50: 1000 } })).toMatchObject({
      status: 'unmeasured',
      error: { code: 'TOO_FEW_READINGS' },
    });
  },
);

test('a tone, and a clap from a sound file, are measured', UNTIMED, async ({ measure, write }) => {
  const own = write(
    `-my "100%" звук.wav`,
    encodeWav((await loadSound(path.join(ROOT, 'signals/clap.yaml'))).map((sample) => sample / 10)),
  );
  for (const source of ['tone', path.basename(own)]) {
    const result = await measure({ pipeline, runs: 1, signal: { source } });
    expect(result.internalMs?.count, source).toBeGreaterThan(3);
  }
});

test('40 ms added inside one open stream is read to the sample, and placed in time', async ({ measure }) => {
  const changes = [1, 2, 3, 4, 5].map((n) => ({ atMs: 1700 * n, delayMs: 40 * (n % 2) }));
  const result = await measure({
    pipeline,
    durationS: 11,
    output: { changes },
    trace: { detail: 'peaks' },
    budget: { steps: 0 },
  });
  expect(result).toMatchObject({
    error: { code: 'OVER_BUDGET' },
    glitches: null,
    driftMsPerMinute: expect.any(Number),
  });
  // Every change counts. The clock of the changes starts a little before the first click does.
  const steps = changes.map((change) =>
    result.steps.find(({ afterMs, atMs }) => afterMs < change.atMs && atMs > change.atMs - 200),
  );
  expect(median(steps.map(({ sizeMs }) => Math.abs(sizeMs)))).toBeCloseTo(40, 1.4);
  expect(result.internalMs.count).toBeGreaterThan(20);
  expect(codesOf(result)).toEqual(expect.arrayContaining(['TRACE_PEAKS_ONLY', 'LATENCY_UNSTEADY']));
});

test('a delay longer than the usual gaps is read on both instruments, in the page stage', async ({ measure }) => {
  const result = await measure({
    pipeline,
    runs: 1,
    browser: { bufferFrames: 256 },
    output: { delayMs: 700 },
    signal: { clicks: 3 },
  });
  for (const figure of ['internalMs', 'endToEndMs'])
    expect(result[figure]).toMatchObject({ count: 3, min: expect.closeTo(850, -2.47) });
  expect(result.stages.find(({ name }) => name === 'page').ms).toBeGreaterThan(680);
  expect(result.stages.reduce((total, { ms }) => total + ms, 0)).toBeCloseTo(result.endToEndMs.mean, 0);
  expect(applied(result)).toMatchObject({ 'browser.bufferFrames': 256, 'output.delayMs': 700 });
});
