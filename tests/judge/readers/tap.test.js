import fc from 'fast-check';
import { readTapped } from '../../../harness/judge/readers/tap/reader.js';
import { readTake } from '../../../harness/judge/readers/tap/take.js';
import { nothingMeasured } from '../../../harness/judge/readings/measurement.js';
import { summarize } from '../../../harness/judge/readings/summary.js';
import { graphPlot } from '../../../harness/report/graph-plot.js';
import { resolveScenario } from '../../../harness/scenario/resolve.js';
import { withSkipsFilled } from '../../../harness/record/scripts/tap/page/script-processor.js';
import { withGraphGate } from '../../../harness/judge/verdict/graph-gate.js';
import { resultOf } from '../../../harness/judge/verdict/result.js';
import { hiss, SPEECH } from '../../support/passages.js';
import { expect, test } from '../../support/test.js';

const INPUT = SPEECH.slice(0, 72_000);
const later = (samples, frames) => Float32Array.from(samples, (_, i) => samples[i - frames] ?? 0);
const sum = (a, b) => a.map((sample, i) => sample + b[i]);
const worklet = (...from) => ({ type: 'AudioWorkletNode', processor: '<b>mine</b>', from });
const end = (...from) => ({ type: 'AudioDestinationNode', from, isEnd: true });
const read = (ports, samples, arrival) =>
  readTake(
    { ports: [{ type: 'MediaStreamAudioSourceNode', from: [] }, ...ports], frames: INPUT.length, sampleRateHz: 48_000 },
    [INPUT, ...samples],
    arrival,
  );
const through = (output) => read([worklet(0), end(1)], [output]);

test("a node's delay is read to the sample, at any gain and under other sound", () => {
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 20_000 }), fc.constantFrom(1, -0.5, 1e-4), (frames, gain) => {
      const output = sum(later(INPUT, frames), hiss(INPUT.length, 0.001)).map((sample) => gain * sample);
      expect(through(output).graph).toMatchObject({ minSamples: frames, maxSamples: frames });
    }),
    { numRuns: 10 },
  );
});

test('a lag that moves is a spread or has no figure, and never looks exact', () => {
  for (const jump of [1, 128, 6000]) {
    const [before, after] = [later(INPUT, 500), later(INPUT, 500 + jump)];
    const { graph, reason } = through(before.map((sample, i) => (i < 36_000 ? sample : after[i])));
    if (jump === 1) expect(graph).toMatchObject({ minSamples: 500, maxSamples: 501 });
    else expect(reason).toContain(`not steady: 500 and ${500 + jump} samples`);
  }
});

test('a word that a suppressor all but removed does not make the lag unsteady, unless it is far off', () => {
  const usual = later(INPUT, 500);
  const withFirstWord = (frames, gain) => {
    const word = later(INPUT, frames);
    return through(usual.map((sample, i) => (i < 20_000 ? gain * word[i] : sample))).graph;
  };
  expect(withFirstWord(499, 0.03)).toMatchObject({ minSamples: 500, maxSamples: 500 });
  expect(withFirstWord(499, 0.7)).toMatchObject({ minSamples: 499, maxSamples: 500 });
  expect(withFirstWord(372, 0.03)).toMatchObject({ minSamples: 372, maxSamples: 500 });
});

/** A ScriptProcessorNode that holds `held` frames, and is skipped for a quantum at each of these frames. */
function scripted(held, skippedAt) {
  const [queue, output] = [new Array(held).fill(1e-20), new Float32Array(INPUT.length)];
  INPUT.forEach((sample, i) => {
    if (!skippedAt.includes(i - (i % 128))) output[i] = queue[queue.push(sample || 1e-20) - 1 - held];
  });
  return read([{ type: 'ScriptProcessorNode', from: [0] }, end(1)], [output]);
}

test('a skipped quantum is named, and hides neither the lag nor one more sample', () => {
  const quanta = fc.uniqueArray(fc.integer({ min: 10, max: 550 }), { minLength: 1, maxLength: 2 });
  fc.assert(
    fc.property(fc.constantFrom(512, 8192, 8193, 8320), quanta, (held, skipped) => {
      const { graph, skips } = scripted(
        held,
        skipped.map((quantum) => 128 * quantum),
      );
      expect(graph).toMatchObject({ minSamples: held, maxSamples: held });
      expect(skips).toEqual(skipped.map(() => 'ScriptProcessorNode'));
    }),
    { numRuns: 12 },
  );
  expect(scripted(8192, []).skips).toEqual([]);
});

test("the tap's own ScriptProcessorNode keeps time across a quantum that it skipped", () => {
  const counts = Float32Array.from({ length: 256 }, (_, i) => 1001 + i + (i >= 128 ? 128 : 0));
  const filled = withSkipsFilled(new Float32Array(256).fill(1), counts, 1000);
  expect([filled.length, filled.indexOf(0), filled.lastIndexOf(0)]).toEqual([384, 128, 255]);
});

test('a filter whose coefficients were not seen is measured', () => {
  expect(read([{ type: 'IIRFilterNode', from: [0] }, end(1)], [later(INPUT, 19)]).graph.maxSamples).toBe(19);
});

test('a context that cannot be read takes the figure with it, unless its sound was meant to end there', () => {
  const beside = (node, output) => {
    const take = (context, port) => ({
      context,
      ports: [{ type: 'MediaStreamAudioSourceNode', from: [] }, port, end(1)],
      frames: INPUT.length,
      sampleRateHz: 48_000,
    });
    const samples = [later(INPUT, 5), output].map((each) => [INPUT, each]);
    return readTapped({ takes: [take(0, worklet(0)), take(1, node)] }, samples, {});
  };
  const silence = new Float32Array(INPUT.length);
  expect(beside(worklet(0), hiss(INPUT.length, 0.1))).toMatchObject({
    graphs: [],
    reason: expect.stringContaining('no one clear lag'),
  });
  expect(beside({ type: 'DelayNode', from: [0] }, silence).graphs).toEqual([]);
  expect(beside({ type: 'GainNode', from: [0] }, silence)).toMatchObject({
    graphs: [{ maxSamples: 5 }],
    leftOut: [expect.stringContaining('GainNode')],
  });
});

test('silence and unrelated sound have a reason, which names the node', () => {
  expect(through(new Float32Array(INPUT.length)).reason).toContain('no sound came out of worklet "<b>mine</b>"');
  expect(through(hiss(INPUT.length, 0.1)).reason).toContain('"<b>mine</b>" has no one clear lag');
});

test('a reverberation beside a dry path leaves the first arrival readable, and not the last', () => {
  const graph = [[worklet(0), end(0, 1)], [hiss(INPUT.length, 0.1)]];
  expect(read(...graph).graph).toMatchObject({ maxSamples: 0, nodes: [{}, { samples: null }, {}] });
  expect(read(...graph, 'last').graph).toBeUndefined();
});

test("a processor's name stays text in the plot", () => {
  expect(graphPlot(through(later(INPUT, 5)).graph).drawing.text).toContain('&lt;b&gt;mine');
});

test('the gate catches one sample at any rate, and never passes what it cannot judge', () => {
  const scenario = resolveScenario({ pipeline: 'page', regression: { graphToleranceMs: 0 } }, 'gate');
  const { graph } = through(later(INPUT, 5));
  const judge = (now, stored) => {
    const result = resultOf('gate', 'page', { ...nothingMeasured(null), graphMs: summarize([1, 1, 1]), graph: now });
    return withGraphGate(result, { runMediansMs: [1], graph: stored }, scenario).error?.code;
  };
  fc.assert(
    fc.property(fc.nat(100_000), fc.constantFrom(8000, 44_100, 192_000), (samples, sampleRateHz) => {
      const at = (minSamples, maxSamples = minSamples) => ({ ...graph, sampleRateHz, minSamples, maxSamples });
      expect([at(samples), at(samples + 1), at(samples, samples + 1)].map((now) => judge(now, at(samples)))).toEqual([
        undefined,
        'REGRESSED',
        'GRAPH_UNSTEADY',
      ]);
    }),
  );
  expect([judge(graph, undefined), judge(null, graph)]).toEqual(['BASELINE_INVALID', 'GRAPH_UNREAD']);
});

test('a scenario that asks only about the graph takes only the tap', () => {
  const tapOf = (keys) => resolveScenario({ pipeline: 'baseline', ...keys }, 'tap').tap;
  const graphMs = { max: 1 };
  expect([{}, { tap: true }, { budget: { graphMs } }, { budget: { graphMs, lostPercent: 0 } }].map(tapOf)).toEqual([
    undefined,
    'also',
    'only',
    'also',
  ]);
});
