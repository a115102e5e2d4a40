import * as Plot from '@observablehq/plot';
import { shortened } from '../common/text.js';
import { framesToMs } from '../common/time.js';
import { lengthOf } from '../dsp/samples.js';
import type { TurnReading } from '../readings/measurement.js';
import type { LatencyResult } from '../verdict/result.js';
import { coloured, COLOURS } from './html.js';
import { type Chart, chart, draw, legend, styleOf } from './svg.js';

const MAX_RUNS_DRAWN = 5;
const LANES = ['user', 'agent'];
const PLOT_WIDTH = 1000;
const LETTER_WIDTH = 6.5;

function remarksOn({
  unanswered,
  cutIn,
  ranToEnd,
  overlapped,
  inRoom,
  unprompted,
  stopMs,
  wrongAnswer,
  unwantedAnswer,
}: TurnReading): string[] {
  const remarks = {
    'no answer': unanswered,
    'wrong answer': wrongAnswer,
    'unwanted answer': unwantedAnswer,
    'cut in': cutIn,
    'not stopped': ranToEnd,
    'false stop': overlapped === 'stopped' && stopMs === undefined,
    'stopped for the room': inRoom === 'stopped',
    'stop unclear': overlapped === 'unclear' || inRoom === 'unclear',
    'spoke unprompted': unprompted,
  };
  return Object.entries(remarks).flatMap(([text, holds]) => (holds ? text : []));
}

/** Each run's conversation as two lanes, with each gap marked. */
export function conversationPlot({ runs }: LatencyResult): Chart | undefined {
  const drawn = runs
    .slice(0, MAX_RUNS_DRAWN)
    .flatMap(({ turns, agentSounds = [] }, i) => (turns ? { run: `run ${i + 1}`, turns, agentSounds } : []));
  if (drawn.length === 0) return undefined;
  const bar = (
    run: string,
    lane: string,
    atMs: number,
    lengthMs: number,
  ): { run: string; lane: string; x1: number; x2: number } => ({
    run,
    lane,
    x1: atMs / 1000,
    x2: (atMs + lengthMs) / 1000,
  });
  const prompts = drawn.flatMap(({ run, turns }) =>
    turns.map((turn) => ({ ...bar(run, 'user', turn.atMs, turn.promptMs), turn })),
  );
  const sounds = drawn.flatMap(({ run, agentSounds }) =>
    agentSounds.map(({ atMs, lengthMs, kind }) => ({
      ...bar(run, 'agent', atMs, lengthMs),
      isVoice: kind !== 'other',
    })),
  );
  const all = [...prompts, ...sounds];
  const spanS = Math.max(...all.map(({ x2 }) => x2)) - Math.min(...all.map(({ x1 }) => x1));
  const fitted = (text: string, { x1, x2 }: { x1: number; x2: number }): string =>
    shortened(text, Math.floor((PLOT_WIDTH * (x2 - x1)) / spanS / LETTER_WIDTH) - 1);
  const gapsOf = (figure: 'responseMs' | 'stopMs'): Plot.Markish[] => {
    const gaps = prompts.flatMap(({ run, turn }) => {
      const ms = turn[figure];
      const fromMs = turn.atMs + (figure === 'responseMs' ? turn.promptMs : 0);
      return typeof ms === 'number'
        ? { ...bar(run, figure === 'responseMs' ? 'user' : 'agent', fromMs, ms), text: `${Math.round(ms)} ms` }
        : [];
    });
    const place = { fy: 'run', y: 'lane' };
    const { colour } = styleOf(figure);
    return [
      Plot.ruleY(gaps, { ...place, x1: 'x1', x2: 'x2', stroke: colour, strokeWidth: 4 }),
      Plot.text(gaps, {
        ...place,
        x: 'x2',
        text: 'text',
        fill: colour,
        textAnchor: 'start',
        dx: 4,
        fontWeight: 'bold',
        fontSize: 11,
        dy: figure === 'stopMs' ? 0 : -1,
      }),
    ];
  };
  const answers = drawn.flatMap(({ run, turns }) =>
    turns.flatMap(({ atMs, frame = 0, answer, words }, i) => {
      if (!answer || !words) return [];
      const x1 = (atMs + framesToMs(answer.startFrame - frame)) / 1000;
      const x2 = turns[i + 1]
        ? (turns[i + 1]!.atMs + turns[i + 1]!.promptMs) / 1000
        : x1 + framesToMs(lengthOf([answer])) / 1000;
      return { run, lane: 'agent', x1, text: fitted(words, { x1, x2 }) };
    }),
  );
  const remarks = prompts.flatMap(({ run, x2, turn }) => {
    const text = remarksOn(turn).join(', ');
    return text ? { run, x2, text } : [];
  });
  const place = { fy: 'run', y: 'lane', x1: 'x1', x2: 'x2' };
  return chart(
    'The conversation',
    [
      runs.length > drawn.length && `The first ${drawn.length} runs.`,
      legend(
        [],
        coloured(styleOf('responseMs').colour, '━ response'),
        coloured(styleOf('stopMs').colour, '━ stop'),
        coloured(COLOURS.good, '■ voice'),
        sounds.some(({ isVoice }) => !isVoice) && coloured(COLOURS.plain, '▬ sound that is no speech'),
      ),
    ],
    draw("The user's and the agent's sound in each run", {
      width: PLOT_WIDTH + 100,
      height: 56 + 76 * drawn.length,
      marginLeft: 50,
      marginRight: 50,
      marginTop: 14,
      marginBottom: 38,
      x: { label: 'Time from the first prompt, s', grid: true },
      y: { domain: LANES, label: null, padding: 0.25 },
      fy: { label: null },
      marks: [
        Plot.barX(prompts, { ...place, fill: COLOURS.plain, fillOpacity: 0.3 }),
        Plot.text(prompts, {
          fy: 'run',
          y: 'lane',
          x: 'x1',
          text: (bar: (typeof prompts)[number]) => fitted(bar.turn.prompt, bar),
          textAnchor: 'start',
          dx: 3,
          fontSize: 11,
        }),
        Plot.barX(
          sounds.filter(({ isVoice }) => isVoice),
          { ...place, fill: COLOURS.good, fillOpacity: 0.45 },
        ),
        Plot.barX(
          sounds.filter(({ isVoice }) => !isVoice),
          { ...place, fill: COLOURS.plain, fillOpacity: 0.7, insetTop: 6, insetBottom: 6 },
        ),
        Plot.text(answers, { fy: 'run', y: 'lane', x: 'x1', text: 'text', textAnchor: 'start', dy: 18, fontSize: 11 }),
        ...gapsOf('responseMs'),
        ...gapsOf('stopMs'),
        Plot.text(remarks, {
          fy: 'run',
          y: () => 'user',
          x: 'x2',
          text: 'text',
          fill: COLOURS.bad,
          textAnchor: 'start',
          dx: 4,
          dy: -16,
        }),
      ],
    }),
  );
}
