import fc from 'fast-check';
import { readTake } from '../../harness/methods/tap/read/take.js';
import { nothingMeasured } from '../../harness/readings/measurement.js';
import { summarize } from '../../harness/readings/summary.js';
import { graphPlot } from '../../harness/report/graph-plot.js';
import { resolveScenario } from '../../harness/scenario/resolve.js';
import { withGraphGate } from '../../harness/verdict/graph-gate.js';
import { resultOf } from '../../harness/verdict/result.js';
import { hiss, SPEECH } from '../support/passages.js';
import { expect, test } from '../support/test.js';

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
