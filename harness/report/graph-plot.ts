import * as Plot from '@observablehq/plot';
import { round } from '../common/numbers.js';
import { plural } from '../common/text.js';
import { FIGURES } from '../scenario/figures.js';
import { describeGraphDelay, type Graph, samplesToMs } from '../recording/graph.js';
import { COLOURS } from './html.js';
import { drawLanes } from './lanes-plot.js';
import { type Chart, chart } from './svg.js';

/** The nodes from top to bottom in the order that the sound meets them, each as a bar for the time that it holds the sound. */
export function graphPlot(graph: Graph): Chart {
  const { nodes, path } = graph;
  const ends = new Map<number, number>();
  const order: number[] = [];
  const endOf = (i: number): number => {
    if (!ends.has(i)) {
      // A loop leads back to a node that is not finished.
      ends.set(i, 0);
      const feeds = nodes[i]!.from.map(endOf);
      const start = path.indexOf(i) > 0 ? endOf(path[path.indexOf(i) - 1]!) : Math.max(0, ...feeds);
      ends.set(i, start + (nodes[i]!.samples ?? 0));
      order.push(i);
    }
    return ends.get(i)!;
  };
  [...path, ...nodes.keys()].forEach(endOf);
  const colourOf = (isJudged: boolean): string => (isJudged ? FIGURES.graphMs.colour : COLOURS.unsure);
  const startOf = (i: number): number => endOf(i) - (nodes[i]!.samples ?? 0);
  const rows = order.map((i) => {
    const { name, samples } = nodes[i]!;
    const text =
      samples === null ? 'no clear lag' : `+${plural(samples, 'sample')}, ${round(samplesToMs(samples, graph))} ms`;
    return {
      name,
      bars: [{ x1: startOf(i), x2: endOf(i), colour: colourOf(path.includes(i)), text: samples === 0 ? '' : text }],
    };
  });
  const links = order.flatMap((i, row) =>
    nodes[i]!.from.map((feed) => ({
      x1: endOf(feed),
      y1: -order.indexOf(feed),
      x2: startOf(i),
      y2: -row,
      colour: colourOf(path.includes(feed) && path[path.indexOf(feed) + 1] === i),
    })),
  );
  const others =
    graph.arrivalsSamples.length > 1
      ? ` Its ways take ${graph.arrivalsSamples.join(', ')} samples; the judged one is green.`
      : '';
  return chart(
    'Inside the page',
    `From the microphone's node to the destination: ${describeGraphDelay(graph)}.${others}`,
    drawLanes("The delay of each node in the page's graph", {
      axis: "Samples after the microphone's node",
      domain: [0, Math.max(4, ...order.map(endOf))],
      rows,
      more: Plot.link(links, { x1: 'x1', y1: 'y1', x2: 'x2', y2: 'y2', stroke: 'colour' }),
    }),
  );
}
