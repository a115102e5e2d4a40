import * as Plot from '@observablehq/plot';
import type { LatencyResult } from '../verdict/result.js';
import { coloured, COLOURS } from './html.js';
import { type Chart, chart, draw, legend, styleOf } from './svg.js';

const MOST_RUNS = 5;
const MOST_BEATS = 1500;

export function beatPlot({ runs, beatErrorMs }: LatencyResult): Chart | undefined {
  if (!beatErrorMs) return undefined;
  const drawn = runs.slice(0, MOST_RUNS);
  const pointsOf = (key: 'beats' | 'extraBeats'): { run: string; s: number; offsetMs?: number }[] =>
    drawn.flatMap((run, i) =>
      (run[key] ?? []).slice(0, MOST_BEATS).map((beat) => ({ ...beat, run: `run ${i + 1}`, s: beat.atMs / 1000 })),
    );
  const [beats, extras, { colour }] = [pointsOf('beats'), pointsOf('extraBeats'), styleOf('beatErrorMs')];
  const [lost, place] = [beats.filter(({ offsetMs }) => offsetMs === undefined), { x: 's', fy: 'run' }];
  // A beat that is exact to the sample should look so.
  const reachMs = Math.max(1, 1.2 * beatErrorMs.max);
  return chart(
    'Each beat',
    [
      'How far each is from the steady grid. Above 0 it is late.',
      legend(
        [],
        lost.length > 0 && coloured(COLOURS.bad, '× missed'),
        extras.length > 0 && coloured(COLOURS.warn, '│ extra'),
      ),
    ],
    draw('The error of each beat over time', {
      height: 110 + 90 * drawn.length,
      marginTop: 30,
      marginRight: 50,
      marginBottom: 38,
      x: { label: 'Time from the first beat, s', inset: 10 },
      y: { label: 'Error, ms', domain: [-reachMs, reachMs], grid: true, ticks: 4 },
      fy: { label: null },
      marks: [
        Plot.ruleY([0], { stroke: COLOURS.faint }),
        Plot.ruleX(extras, { ...place, stroke: COLOURS.warn }),
        Plot.ruleX(beats, { ...place, y1: 0, y2: 'offsetMs', stroke: colour }),
        Plot.dot(beats, { ...place, y: 'offsetMs', fill: colour, r: 2.5 }),
        Plot.dot(lost, { ...place, y: 0, symbol: 'times', stroke: COLOURS.bad, r: 4 }),
      ],
    }),
  );
}
