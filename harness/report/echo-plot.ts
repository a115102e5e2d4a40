import * as Plot from '@observablehq/plot';
import type { LatencyResult } from '../verdict/result.js';
import { COLOURS } from './html.js';
import { type Chart, chart, draw } from './svg.js';

const MOST_RUNS = 8;
const MOST_POINTS = 300;

export function echoPlot({ runs, checks, echoIsBound }: LatencyResult): Chart | undefined {
  const points = runs
    .slice(0, MOST_RUNS)
    .flatMap(({ echo = [] }, run) =>
      echo
        .filter((_, i) => i % Math.ceil(echo.length / MOST_POINTS) === 0)
        .map(({ atMs, echoDb }) => ({ run, s: atMs / 1000, echoDb })),
    );
  if (points.length === 0) return undefined;
  const budgets = checks.filter(({ figure }) => figure === 'echoDb');
  const bound = echoIsBound ? ' After 0 s no echo was found, so there the line is all that the speaker played.' : '';
  return chart(
    'Echo',
    `The sender's voice coming back, with a line for each run. Before 0 s the call is starting, which echoDb leaves out.${bound}`,
    draw("The level of the sender's echo over time", {
      height: 240,
      marginTop: 30,
      marginBottom: 38,
      x: { label: 'Time, s' },
      y: { label: 'Echo, dB', grid: true, nice: true },
      marks: [
        Plot.ruleX([0], { stroke: COLOURS.faint }),
        Plot.ruleY([0], { stroke: COLOURS.faint }),
        Plot.ruleY(budgets, { y: 'allowed', stroke: COLOURS.bad, strokeDasharray: '6 4' }),
        Plot.text(budgets, { y: 'allowed', text: () => 'budget', fill: COLOURS.bad, frameAnchor: 'right', dy: -8 }),
        Plot.line(points, { x: 's', y: 'echoDb', z: 'run', stroke: COLOURS.plain, strokeOpacity: 0.8 }),
      ],
    }),
  );
}
