import * as Plot from '@observablehq/plot';
import { PICTURE_FIGURES } from '../figures/figures.js';
import type { LatencyResult } from '../verdict/result.js';
import { COLOURS, markup } from './html.js';
import { type Chart, chart, draw, legend, styleOf } from './svg.js';

const MOST_RUNS = 8;
const MOST_POINTS = 300;

export function lipSyncPlot({ runs, checks }: LatencyResult): Chart | undefined {
  const points = runs
    .slice(0, MOST_RUNS)
    .flatMap(({ frames = [] }, run) =>
      frames
        .filter((_, i) => i % Math.ceil(frames.length / MOST_POINTS) === 0)
        .map((frame) => ({ ...frame, run, s: frame.atMs / 1000 })),
    );
  if (points.length === 0) return undefined;
  const bounds = checks
    .filter(({ figure }) => figure.startsWith('lipSyncMs'))
    .map(({ allowed, level }) => ({
      allowed,
      colour: level === 'warn' ? COLOURS.warn : COLOURS.bad,
      text: `${level === 'warn' ? 'warns at' : 'budget'} ${allowed}`,
    }));
  return chart(
    'Lip sync',
    markup`Each frame's latency, and a line for each run's lip sync. Above 0 the sound is early, and below 0 it is late.${legend(PICTURE_FIGURES)}`,
    draw('The latency of the picture, and the lip sync, over time', {
      height: 280,
      marginTop: 30,
      marginRight: 90,
      marginBottom: 38,
      x: { label: 'Time, s' },
      y: { label: 'ms', grid: true, nice: true },
      color: { type: 'identity' },
      marks: [
        Plot.ruleY([0], { stroke: COLOURS.faint, strokeWidth: 2 }),
        Plot.ruleY(bounds, { y: 'allowed', stroke: 'colour', strokeDasharray: '6 4' }),
        Plot.text(bounds, {
          y: 'allowed',
          text: 'text',
          fill: 'colour',
          frameAnchor: 'right',
          textAnchor: 'start',
          dx: 6,
        }),
        Plot.dot(points, {
          x: 's',
          y: 'videoMs',
          fill: styleOf('videoMs').colour,
          symbol: styleOf('videoMs').symbol,
          r: 1.5,
        }),
        Plot.line(points, { x: 's', y: 'lipSyncMs', z: 'run', stroke: styleOf('lipSyncMs').colour }),
      ],
    }),
  );
}
