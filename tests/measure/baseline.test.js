import path from 'node:path';
import { median } from 'simple-statistics';
import { calibrate } from '../../harness/cli/calibration.js';
import { ascending, present } from '../../harness/common/numbers.js';
import { loadSound } from '../../harness/signal/sound.js';
import { encodeWav } from '../../harness/signal/wav.js';
import { judgeRecording } from '../../harness/verdict/judge.js';
import { clicksOf, codesOf, expect, readJson, ROOT, test } from '../support/test.js';

const pipeline = 'baseline';
const small = { pipeline, browser: { bufferFrames: 256 } };
const stageMs = ({ stages }, name) => stages.find((stage) => stage.name === name).ms;
const applied = ({ settings }) => Object.fromEntries(settings.map(({ key, applied }) => [key, applied]));

/**
 * The median of the five runs that slipped least, each read before it slipped. On a busy host most 256-frame streams
 * slip, even where no steal time shows. A slip only adds latency, and a misread delay would move these runs too.
 */
function quietMedianMs({ runs }) {
  const floorsMs = runs.map(({ clicks }) => Math.min(...present(clicks.map(({ endToEndMs }) => endToEndMs))));
  return median(ascending(floorsMs).slice(0, 5));
}

test('a delay added inside one open stream is recovered to one sample', async () => {
  const { errorsMs } = await calibrate();
  expect(Math.abs(median(errorsMs))).toBeLessThanOrEqual(1 / 48 + 0.001);
});

test('40 ms of delay moves the median by 40 ms, in the page stage', async ({ measure }) => {
  const compare = { set: { output: { delayMs: 0 } } };
  const delayed = await measure({ ...small, runs: 30, signal: { clicks: 4 }, output: { delayMs: 40 }, compare });
  const plain = await judgeRecording(path.join(delayed.dir, 'reference'));
  expect(Math.abs(quietMedianMs(delayed) - quietMedianMs(plain) - 40)).toBeLessThanOrEqual(1.5);
  expect(Math.abs(stageMs(delayed, 'page') - stageMs(plain, 'page') - 40)).toBeLessThan(15);
  expect(plain.stages.reduce((sum, { ms }) => sum + ms, 0)).toBeCloseTo(plain.endToEndMs.mean, -1);
  expect(applied(delayed)).toMatchObject({ 'browser.bufferFrames': 256, 'output.delayMs': 40 });
});

test('1300 ms reads as 1300 more on both instruments', async ({ measure }) => {
  const plain = await measure({ ...small, runs: 5 });
  const slow = await measure({ ...small, runs: 5, output: { delayMs: 1300 }, signal: { clicks: 3 } });
  for (const instrument of ['internalMs', 'endToEndMs']) {
    expect(slow[instrument].min).toBeGreaterThan(1300);
    expect(Math.abs(slow[instrument].p50 - plain[instrument].p50 - 1300)).toBeLessThan(25);
  }
});

for (const [output, format] of [
  [{ type: 'webaudio', latencyHint: 'playback' }, 'json'],
  [{ type: 'worklet' }, 'protobuf'],
  [{ type: 'element' }, 'json'],
]) {
  test(`${output.type} is read by both instruments from a ${format} trace, and judged the same again`, async ({
    measure,
  }) => {
    const { dir, ...result } = await measure({ pipeline, output, runs: 2, trace: { format } });
    expect(result).toMatchObject({ status: 'passed', error: null, glitches: expect.any(Number) });
    expect(result.runs.map(({ clicks }) => clicks.length)).toEqual([6, 6]);
    expect(result.internalMs.count).toBeGreaterThan(6);
    expect(result.internalMs.p50).toBeLessThan(result.endToEndMs.p50);
    expect(result.stages.map(({ name }) => name)).toEqual(['capture', 'page', 'playout', 'rig', 'unexplained']);
    expect(applied(result)['output.latencyHint']).toBe(
      output.type === 'element' ? undefined : (output.latencyHint ?? 'interactive'),
    );
    expect(await judgeRecording(dir)).toEqual(result);
  });
}

test('a quiet output is read end to end only, and a budget on the trace is unmeasured', async ({ measure }) => {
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
});

test('under voice processing, suppressed clicks are absent and the rest are right', async ({ measure }) => {
  const capture = { echoCancellation: true, noiseSuppression: true, autoGainControl: true };
  const result = await measure({ pipeline, capture, runs: 3, signal: { clicks: 12 } });
  const lost = clicksOf(result).filter(({ endToEndMs }) => endToEndMs === null);
  expect(applied(result)['capture.echoCancellation']).toBe(true);
  expect(clicksOf(result).filter(({ internalMs }) => internalMs === null).length).toBeGreaterThan(0);
  expect(result.lostPercent).toBeCloseTo((100 * lost.length) / 36);
  expect(lost.every(({ internalMs }) => internalMs === null)).toBe(true);
  // A neighbour's echo would be off by a whole gap, and the gaps exceed the latency.
  expect(result.endToEndMs.max).toBeLessThan(2 * result.endToEndMs.min);
});

test('claps, tones and a sound file are all measured', async ({ measure, write }) => {
  const own = write(
    `-my "100%" звук.wav`,
    encodeWav((await loadSound(path.join(ROOT, 'signals/clap.yaml'))).map((sample) => sample / 10)),
  );
  for (const source of ['clap', 'tone', path.basename(own)]) {
    const result = await measure({ pipeline, runs: 1, signal: { source } });
    expect(result.internalMs?.count, source).toBeGreaterThan(3);
  }
});

test('a soak places an injected step in time', async ({ measure }) => {
  const result = await measure({
    pipeline,
    durationS: 14,
    output: { changes: [{ atMs: 11_000, delayMs: 30 }] },
    budget: { steps: 0 },
  });
  const step = result.steps.find(({ sizeMs }) => Math.abs(sizeMs - 30) < 0.1);
  expect(result.error.code).toBe('OVER_BUDGET');
  expect(step.afterMs).toBeLessThan(11_000);
  expect(step.atMs).toBeGreaterThan(10_500);
  expect(result.driftMsPerMinute).not.toBeNull();
});

test('a trace of peaks alone gives internalMs, and claims nothing else', async ({ measure }) => {
  const result = await measure({ pipeline, runs: 1, trace: { detail: 'peaks' } });
  expect(result).toMatchObject({ status: 'passed', glitches: null });
  expect(result.internalMs.count).toBeGreaterThan(3);
  expect(codesOf(result)).toContain('TRACE_PEAKS_ONLY');
  expect((await judgeRecording(result.dir, { glitches: 5 })).status).toBe('unmeasured');
});

test('a run that outlasts a trace file is still traced in one piece', async ({ measure }) => {
  const result = await measure({ pipeline, durationS: 72 });
  expect(readJson(result.dir, 'recording.json').traces).toHaveLength(1);
  expect(clicksOf(result).findLast(({ internalMs }) => internalMs).atMs).toBeGreaterThan(65_000);
});
