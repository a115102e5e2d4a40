import { round } from '../common/numbers.js';
import { plural } from '../common/text.js';

export interface GraphNode {
  /** Its interface, or a worklet's processor. */
  name: string;
  /** The delay that it adds. Null if it has no clear one, as a reverberation has not. */
  samples: number | null;
  /** The nodes that feed it. */
  from: number[];
}

/** The page's Web Audio graph, as far as it carried the microphone's sound to a destination. */
export interface Graph {
  sampleRateHz: number;
  /** `graphMs` in samples, over all readings. The two are equal when the figure is exact. */
  minSamples: number;
  maxSamples: number;
  /** The delay of each way through the graph, shortest first. */
  arrivalsSamples: number[];
  /** The nodes of the way that is judged, in order. */
  path: number[];
  nodes: GraphNode[];
}

export function samplesToMs(samples: number, { sampleRateHz }: Pick<Graph, 'sampleRateHz'>): number {
  return (1000 * samples) / sampleRateHz;
}

export function describeGraphDelay(graph: Graph): string {
  const { minSamples, maxSamples, sampleRateHz } = graph;
  const [least, most] = [minSamples, maxSamples].map((samples) => round(samplesToMs(samples, graph)));
  return minSamples === maxSamples
    ? `${plural(maxSamples, 'sample')} at ${sampleRateHz} Hz (${most} ms)`
    : `${minSamples} to ${maxSamples} samples at ${sampleRateHz} Hz (${least} to ${most} ms)`;
}
