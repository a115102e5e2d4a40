import { framesToMs } from '../common/time.js';
import { lengthOf } from '../sound/dsp/samples.js';
import { readingsOf, type RunReadings, type TurnReading } from '../judge/readings/measurement.js';
import type { LatencyResult } from '../judge/verdict/result.js';
import { coloured, COLOURS } from './html.js';
import { type Bar, drawLanes, type Row } from './lanes-plot.js';
import { type Chart, chart, legend, styleOf } from './svg.js';

const MAX_RUNS_DRAWN = 5;

function remarksOn(turn: TurnReading): string[] {
  const remarks = {
    'no answer': turn.unanswered,
    'wrong answer': turn.wrongAnswer,
    'unwanted answer': turn.unwantedAnswer,
    'cut in': turn.cutIn,
    'not stopped': turn.ranToEnd,
    'false stop': turn.overlapped === 'stopped' && turn.stopMs === undefined,
    'stopped for the room': turn.inRoom === 'stopped',
    'stop unclear': turn.overlapped === 'unclear' || turn.inRoom === 'unclear',
    'spoke unprompted': turn.unprompted,
  };
  return Object.entries(remarks).flatMap(([text, holds]) => (holds ? text : []));
}

const barAt = (atMs: number, lengthMs: number, colour: string): Bar => ({
  x1: atMs / 1000,
  x2: (atMs + lengthMs) / 1000,
  colour,
});

function rowsOf(run: RunReadings, number: number): Row[] {
  const turns = readingsOf(run, 'turns');
  const gapOf = (figure: 'responseMs' | 'stopMs', fromMs: number, ms?: number | null): Bar[] =>
    typeof ms === 'number' ? [{ ...barAt(fromMs, ms, styleOf(figure).colour), text: `${Math.round(ms)} ms` }] : [];
  const user = turns.flatMap(({ atMs, promptMs, prompt, responseMs }) => [
    { ...barAt(atMs, promptMs, COLOURS.plain), isFaint: true, words: prompt },
    ...gapOf('responseMs', atMs + promptMs, responseMs),
  ]);
  const sounds = (run.agentSounds ?? []).map(({ atMs, lengthMs, kind }) => ({
    ...barAt(atMs, lengthMs, kind === 'other' ? COLOURS.warn : COLOURS.good),
    isFaint: true,
  }));
  // An answer's words may run on until the next answer could begin.
  const answers = turns.flatMap(({ atMs, frame = 0, answer, words }, i) => {
    if (!answer || !words) return [];
    const [fromMs, next] = [atMs + framesToMs(answer.startFrame - frame), turns[i + 1]];
    const lengthMs = next ? next.atMs + next.promptMs - fromMs : framesToMs(lengthOf([answer]));
    return { ...barAt(fromMs, lengthMs, 'transparent'), words };
  });
  const remarks = turns.flatMap((turn) => {
    const text = remarksOn(turn).join(', ');
    return text ? { ...barAt(turn.atMs + turn.promptMs, 0, COLOURS.bad), text } : [];
  });
  return [
    { name: `run ${number}, user`, bars: user },
    {
      name: 'agent',
      bars: [...sounds, ...answers, ...turns.flatMap(({ atMs, stopMs }) => gapOf('stopMs', atMs, stopMs))],
    },
    ...(remarks.length > 0 ? [{ name: '', bars: remarks }] : []),
  ];
}

/** Each run's conversation as two lanes, with each gap marked. */
export function conversationPlot({ runs }: LatencyResult): Chart | undefined {
  if (runs[0]?.kind !== 'turns') return undefined;
  const rows = runs.slice(0, MAX_RUNS_DRAWN).flatMap((run, i) => rowsOf(run, i + 1));
  const hasOther = runs.some(({ agentSounds }) => agentSounds?.some(({ kind }) => kind === 'other'));
  return chart(
    'The conversation',
    [
      runs.length > MAX_RUNS_DRAWN && `The first ${MAX_RUNS_DRAWN} runs.`,
      legend(
        [],
        coloured(styleOf('responseMs').colour, '■ response'),
        coloured(styleOf('stopMs').colour, '■ stop'),
        coloured(COLOURS.good, '■ voice'),
        hasOther && coloured(COLOURS.warn, '■ sound that is no speech'),
      ),
    ],
    drawLanes("The user's and the agent's sound in each run", { axis: 'Time from the first prompt, s', rows }),
  );
}
