import * as Plot from '@observablehq/plot';
import { round } from '../common/numbers.js';
import { plural } from '../common/text.js';
import { FIGURES } from '../figures/figures.js';
import { describeGraphDelay, type Graph, samplesToMs } from '../recording/graph.js';
import { COLOURS } from './html.js';
import { type Chart, chart, draw } from './svg.js';

const ROW_PX = 26;
const LONGEST_NAME = 38;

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
  const rows = order.map((i, row) => {
    const { samples } = nodes[i]!;
    const text =
      samples === null ? 'no clear lag' : `+${plural(samples, 'sample')}, ${round(samplesToMs(samples, graph))} ms`;
    const colour = path.includes(i) ? FIGURES.graphMs.colour : COLOURS.unsure;
    return { row, start: endOf(i) - (samples ?? 0), end: endOf(i), colour, text: samples === 0 ? '' : text };
  });
  const links = order.flatMap((i, row) =>
    nodes[i]!.from.map((feed) => ({
      from: rows[order.indexOf(feed)]!,
      to: rows[row]!,
      isJudged: path.indexOf(feed) >= 0 && path[path.indexOf(feed) + 1] === i,
    })),
  );
  const nameOf = (row: number): string => {
    const { name } = nodes[order[row]!]!;
    return name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;
  };
  const others =
    graph.arrivalsSamples.length > 1
      ? ` Its ways take ${graph.arrivalsSamples.join(', ')} samples; the judged one is green.`
      : '';
  return chart(
    'Inside the page',
    `From the microphone's node to the destination: ${describeGraphDelay(graph)}.${others}`,
    draw("The delay of each node in the page's graph", {
      height: 50 + ROW_PX * rows.length,
      marginLeft: 250,
      marginRight: 170,
      marginBottom: 40,
      x: {
        label: "Samples after the microphone's node",
        labelAnchor: 'center',
        domain: [0, Math.max(4, ...rows.map(({ end }) => end))],
        ticks: 4,
        grid: true,
      },
      y: {
        type: 'point',
        domain: rows.map(({ row }) => row),
        tickFormat: nameOf,
        label: null,
        tickSize: 0,
        tickPadding: 10,
      },
      marks: [
        Plot.link(links, {
          x1: ({ from }: (typeof links)[number]) => from.end,
          y1: ({ from }: (typeof links)[number]) => from.row,
          x2: ({ to }: (typeof links)[number]) => to.start,
          y2: ({ to }: (typeof links)[number]) => to.row,
          stroke: ({ isJudged }: (typeof links)[number]) => (isJudged ? FIGURES.graphMs.colour : COLOURS.unsure),
        }),
        Plot.ruleY(rows, { y: 'row', x1: 'start', x2: 'end', stroke: 'colour', strokeWidth: 10 }),
        Plot.dot(rows, { y: 'row', x: 'start', fill: 'colour', r: 4 }),
        Plot.text(rows, { y: 'row', x: 'end', text: 'text', textAnchor: 'start', dx: 8 }),
      ],
    }),
  );
}
