import { problem } from '../../../common/errors.js';
import { present, round } from '../../../common/numbers.js';
import { warning } from '../../../common/warnings.js';
import { describeGraphDelay, type Graph, samplesToMs } from '../../../recording/graph.js';
import type { Reading } from '../../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../../readings/reader.js';
import { readTap, type Tapped, type TapSamples } from '../../../recording/tap.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { readTake } from './take.js';

export interface TapReading {
  readings: Reading[];
  graphs: Graph[];
  reason?: string;
  isCutShort: boolean;
}

const NO_GRAPH = 'the microphone feeds no running Web Audio graph';
const longestMs = (graphs: Graph[]): number => Math.max(...graphs.map((graph) => samplesToMs(graph.maxSamples, graph)));

/** One run. Of several contexts, the one that takes longest is judged, unless the scenario asks for the first arrival. */
export function readTapped({ takes, obstacle }: Tapped, samples: TapSamples, { arrival }: Scenario): TapReading {
  if (obstacle ?? takes.length === 0)
    return { readings: [], graphs: [], reason: obstacle ?? NO_GRAPH, isCutShort: false };
  const contexts = [...new Set(takes.map(({ context }) => context))].map((context): TapReading => {
    let startMs = 0;
    const read = takes.flatMap((take, i) => {
      if (take.context !== context || take.frames === 0) return [];
      const { segments, ...rest } = readTake(take, samples[i]!, arrival);
      const readings = segments.map(({ atFrame, samples: delay }) => ({
        atMs: round(startMs + samplesToMs(atFrame, take)),
        graphMs: delay === null ? null : round(samplesToMs(delay, take)),
        ...(delay === null && { reason: 'the sound did not come through the graph' }),
      }));
      startMs += samplesToMs(take.frames, take);
      return { ...rest, readings };
    });
    // The wiring that stayed must have been read, or the figure would be that of one which is gone.
    const { graph, reason = NO_GRAPH, isCutShort = true } = read.at(-1) ?? {};
    if (!graph) return { readings: [], graphs: [], reason, isCutShort };
    return {
      readings: read.flatMap((each) => each.readings),
      graphs: present(read.map((each) => each.graph)),
      isCutShort,
    };
  });
  const heard = contexts
    .filter(({ graphs }) => graphs.length > 0)
    .sort((a, b) => longestMs(a.graphs) - longestMs(b.graphs));
  const judged = heard.at(arrival === 'first' ? 0 : -1) ?? contexts[0]!;
  return { ...judged, isCutShort: contexts.some(({ isCutShort }) => isCutShort) };
}

export function readTapRuns({ dir, scenario }: ReaderSources): Reader {
  const read = oncePerRun(({ tap }) => readTapped(tap!, readTap(dir, tap!), scenario));
  return {
    figure: 'graphMs',
    readings: (runs) => ({
      runs: runs.map((run) => ({ clicks: [], taps: read(run).readings })),
      arrivalsMs: null,
      judgedArrival: null,
    }),
    figures(runs) {
      const graphs = runs.flatMap((run) => read(run).graphs);
      if (graphs.length === 0) return { reasons: { graphMs: read(runs[0]!).reason } };
      const slowest = graphs.findLast((graph) => longestMs([graph]) === longestMs(graphs))!;
      const leastMs = Math.min(...graphs.map((graph) => samplesToMs(graph.minSamples, graph)));
      const graph = { ...slowest, minSamples: Math.round((leastMs * slowest.sampleRateHz) / 1000) };
      const unsteady = warning('GRAPH_UNSTEADY', `The graph's delay is not steady: ${describeGraphDelay(graph)}.`);
      return { graph, warnings: graph.minSamples === graph.maxSamples ? [] : [unsteady] };
    },
    whyNothing: (runs) => problem('GRAPH_UNREAD', `There is no graphMs: ${read(runs[0]!).reason}.`),
  };
}
