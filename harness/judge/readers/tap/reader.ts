import { problem } from '../../../common/errors.js';
import { present, round } from '../../../common/numbers.js';
import { plural } from '../../../common/text.js';
import { type Warning, warningsAmong } from '../../../common/warnings.js';
import type { Reading } from '../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../readings/reader.js';
import { describeGraphDelay, type Graph, samplesToMs } from '../../../recording/graph.js';
import { readTap, type Tapped, type TapSamples } from '../../../recording/tap.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { readTake } from './take.js';

export interface TapReading {
  readings: Reading[];
  graphs: Graph[];
  reason?: string;
  isDeadEnd?: boolean;
  /** Why each context that is not in the figure could not be read. */
  leftOut?: string[];
  skips: string[];
  isCutShort: boolean;
}

const NO_GRAPH = 'the microphone feeds no running Web Audio graph';
const longestMs = (graphs: Graph[]): number => Math.max(...graphs.map((graph) => samplesToMs(graph.maxSamples, graph)));

/** One run. Of several contexts, the one that takes longest is judged, unless the scenario asks for the first arrival. */
export function readTapped({ takes, obstacle }: Tapped, samples: TapSamples, { arrival }: Scenario): TapReading {
  if (obstacle ?? takes.length === 0)
    return { readings: [], graphs: [], reason: obstacle ?? NO_GRAPH, skips: [], isCutShort: false };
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
    // The last wiring must have been read, or the figure would describe a graph that no longer exists.
    const { graph, reason = NO_GRAPH, isDeadEnd, isCutShort = true } = read.at(-1) ?? {};
    const skips = read.flatMap((each) => each.skips);
    if (!graph) return { readings: [], graphs: [], reason, isDeadEnd, skips, isCutShort };
    return {
      readings: read.flatMap((each) => each.readings),
      graphs: present(read.map((each) => each.graph)),
      skips,
      isCutShort,
    };
  });
  const heard = contexts
    .filter(({ graphs }) => graphs.length > 0)
    .sort((a, b) => longestMs(a.graphs) - longestMs(b.graphs));
  const unread = contexts.filter(({ graphs }) => graphs.length === 0);
  // A context that could not be read may be the one that counts.
  const judged = unread.find(({ isDeadEnd }) => !isDeadEnd) ?? heard.at(arrival === 'first' ? 0 : -1) ?? contexts[0]!;
  return {
    ...judged,
    leftOut: present(unread.map(({ reason }) => reason)),
    isCutShort: contexts.some(({ isCutShort }) => isCutShort),
  };
}

function graphWarnings(graph: Graph, runs: TapReading[]): Warning[] {
  const skips = runs.flatMap((run) => run.skips);
  const [leftOut] = runs.flatMap((run) => run.leftOut ?? []);
  return warningsAmong({
    GRAPH_UNSTEADY:
      graph.minSamples !== graph.maxSamples &&
      `The graph's delay is not steady: ${describeGraphDelay(graph)}. An exact gate needs one delay: look for a buffer that fills or drains.`,
    GRAPH_GLITCH:
      skips.length > 0 &&
      `The browser skipped ${[...new Set(skips)].join(' and ')} for a render quantum ${plural(skips.length, 'time')}, which is heard as a glitch. The sound that it held then is left out of graphMs, which still holds. An AudioWorklet does not skip.`,
    GRAPH_PARTLY_READ:
      leftOut &&
      `The microphone also feeds an AudioContext that is not in graphMs: ${leftOut}. That is right for a meter. If its sound is played, gate on endToEndMs.`,
  });
}

export function readTapRuns({ dir, scenario }: ReaderSources): Reader {
  const read = oncePerRun(({ tap }) => readTapped(tap!, readTap(dir, tap!), scenario));
  return {
    figure: 'graphMs',
    readings: (runs) => ({
      runs: runs.map((run) => ({ kind: 'taps', readings: read(run).readings })),
    }),
    figures(runs) {
      const graphs = runs.flatMap((run) => read(run).graphs);
      if (graphs.length === 0) return { reasons: { graphMs: read(runs[0]).reason } };
      const slowest = graphs.findLast((graph) => longestMs([graph]) === longestMs(graphs))!;
      const leastMs = Math.min(...graphs.map((graph) => samplesToMs(graph.minSamples, graph)));
      const graph = { ...slowest, minSamples: Math.round((leastMs * slowest.sampleRateHz) / 1000) };
      return { graph, warnings: graphWarnings(graph, runs.map(read)) };
    },
    whyNothing: (runs) => problem('GRAPH_UNREAD', `There is no graphMs: ${read(runs[0]).reason}.`),
  };
}
