import type { FaultCode } from '../common/app-faults.js';

/** The limit at which a figure becomes a fault, well past what working apps show. A budget on the figure replaces it. */
export interface Gross {
  code: FaultCode;
  limit: number;
  /** What is set against the limit, where that is not the figure itself. */
  of?: string;
  isFloor?: true;
  /** How far the limit moves for each percent of packets that the link loses, or for what does as much harm. */
  perStrain?: number;
}

export interface FigureRow {
  label: string;
  unit: 'ms' | '%' | 'count' | 'ms/min' | 'ratio' | 'dB';
  /** `summary` has a reading for each sound, and is given by its percentiles. */
  shape: 'summary' | 'number';
  /** Without this key, higher is worse. With `either`, a budget on its `min` is a floor, and the others are ceilings. */
  worse?: 'lower' | 'either';
  /** For the reference, and for editors. */
  meaning: string;
  /** Why it is absent, where a result gives no closer reason. */
  needs: string;
  /** It is worked out from the readings of the main figure, and so needs as many as that does. */
  derived?: true;
  /**
   * It is read at some moments of a run, and not for each sound. This is how closely, so a smaller change against a
   * baseline counts as none.
   */
  withinMs?: number;
  /** It has a column in the overview, as every summary does. */
  headline?: true;
  /** What a budget may be, where that is not any value from 0 up. */
  range?: readonly [number, number];
  gross?: Gross;
  /** In plots. A mid tone, which reads on both a light and a dark page. */
  colour?: string;
}

/** Every figure. The budget schema, the judge, baselines, history, the CSV, tables and plots all read this. */
export const FIGURES = {
  endToEndMs: {
    label: 'End to end',
    unit: 'ms',
    shape: 'summary',
    meaning: 'The latency from microphone to speaker.',
    needs: 'it needs a signal that goes in and comes out',
    colour: '#3b82f6',
  },
  internalMs: {
    label: 'Internal',
    unit: 'ms',
    shape: 'summary',
    meaning: "The part of the latency that is spent inside Chromium, from its trace. The rest is the devices'.",
    needs: "it needs clicks, and Chromium's trace",
    colour: '#d97706',
  },
  responseMs: {
    label: 'Response',
    unit: 'ms',
    shape: 'summary',
    meaning: 'From the last sound of a prompt to the first sound of its answer.',
    needs: 'it needs `turns`',
    colour: '#0891b2',
  },
  stopMs: {
    label: 'Stop',
    unit: 'ms',
    shape: 'summary',
    meaning: 'From the first sound of an interruption to the last sound of the answer that it cut.',
    needs: 'it needs a turn with `interruptAfterMs`',
    colour: '#db2777',
  },
  triggerMs: {
    label: 'Trigger',
    unit: 'ms',
    shape: 'summary',
    meaning: 'From the input event to the first sound.',
    needs: 'it needs `trigger`',
    colour: '#7c3aed',
  },
  delayMs: {
    label: 'Delay',
    unit: 'ms',
    shape: 'summary',
    meaning: "The `delayMs` of the sounds that a test's script returns.",
    needs: 'it needs `measure({ script })`',
    colour: '#2563eb',
  },
  graphMs: {
    label: 'Graph',
    unit: 'ms',
    shape: 'summary',
    meaning: "From the microphone's node to the destination, inside the page's Web Audio graph.",
    needs: 'it needs `tap`',
    colour: '#059669',
  },
  beatErrorMs: {
    label: 'Beat error',
    unit: 'ms',
    shape: 'summary',
    meaning: 'How far each beat is from the steady grid that fits its run best.',
    needs: 'it needs `beat`',
    colour: '#4f46e5',
    gross: { code: 'UNSTEADY_BEAT', limit: 20, of: "ms, in a quarter of a run's readings", perStrain: 5 },
  },
  firstSoundMs: {
    label: 'First sound',
    unit: 'ms',
    shape: 'summary',
    meaning: 'From the last step, or the first press, to the first sound out.',
    needs: 'it needs a step that starts the app; under the fixture, give `reopen`',
    withinMs: 30,
    colour: '#0d9488',
  },
  clippedMs: {
    label: 'Clipped',
    unit: 'ms',
    shape: 'summary',
    meaning: 'How much of the start of each phrase, of a file or of a take is missing.',
    needs: 'it needs `plays`, `records`, or speech with pauses as the signal',
    withinMs: 15,
    colour: '#c026d3',
    gross: { code: 'CLIPPED', limit: 300, of: "ms, in a quarter of a run's readings", perStrain: 100 },
  },
  cutOffMs: {
    label: 'Cut off',
    unit: 'ms',
    shape: 'summary',
    meaning: "How much of what was said before `stop` is missing from a take's end.",
    needs: 'it needs `records`',
    withinMs: 15,
    colour: '#be123c',
    gross: { code: 'CUT_OFF', limit: 300, of: "ms, in a quarter of a run's readings", perStrain: 50 },
  },
  gapMs: {
    label: 'Gap',
    unit: 'ms',
    shape: 'summary',
    worse: 'either',
    meaning: 'From the end of one file to the start of the next: negative where they overlap.',
    needs: 'it needs a list in `plays`',
    withinMs: 1,
    range: [-1e4, 1e6],
    colour: '#b45309',
  },
  recoveryMs: {
    label: 'Recovery',
    unit: 'ms',
    shape: 'summary',
    meaning: 'From a step with `expect: sound`, or the end of a change of link, until the sound is back.',
    needs: 'it needs a `during` step with `expect: sound`, or an entry of `network.changes` with `forMs`',
    withinMs: 30,
    colour: '#ea580c',
  },
  screenMs: {
    label: 'Screen',
    unit: 'ms',
    shape: 'summary',
    worse: 'either',
    meaning: "From a sound to the watched element's change being shown: positive when the sound is early.",
    needs: 'it needs `watch`',
    withinMs: 20,
    range: [-1e4, 6e4],
    colour: '#ca8a04',
  },
  videoMs: {
    label: 'Video',
    unit: 'ms',
    shape: 'summary',
    meaning: 'From a frame leaving the camera to its being shown at the far end.',
    needs: 'it needs `video: true`, and a signal',
    withinMs: 20,
    colour: '#65a30d',
  },
  lipSyncMs: {
    label: 'Lip sync',
    unit: 'ms',
    shape: 'summary',
    worse: 'either',
    meaning: "A call's or a player's picture against its sound: positive when the sound is early.",
    needs: 'it needs `video: true`',
    withinMs: 20,
    range: [-1e4, 1e4],
    colour: '#e11d48',
    gross: { code: 'OUT_OF_SYNC', limit: 400, of: "ms, in a quarter of a run's readings", perStrain: 75 },
  },
  lostPercent: {
    label: 'Lost',
    unit: '%',
    shape: 'number',
    meaning: 'The share of the signal, the notes or the beats that never came out.',
    needs: 'no signal was played',
    headline: true,
    range: [0, 100],
    gross: { code: 'SIGNAL_LOST', limit: 15, of: '% of a run, and two sounds at least', perStrain: 2 },
  },
  jitterMs: {
    label: 'Jitter',
    unit: 'ms',
    shape: 'number',
    meaning: 'The mean change in latency from one reading to the next.',
    needs: 'it needs readings that follow each other in one run',
    derived: true,
  },
  driftMsPerMinute: {
    label: 'Drift',
    unit: 'ms/min',
    shape: 'number',
    meaning:
      'The steady change in latency, up or down. Needs runs of 10 s or more. For a beat or a take, against its right speed.',
    needs: 'it needs a run of 10 s or more; set durationS',
    derived: true,
  },
  steps: {
    label: 'Steps',
    unit: 'count',
    shape: 'number',
    meaning: 'Lasting jumps in latency inside a run.',
    needs: 'it needs four readings in one run',
    derived: true,
  },
  glitches: {
    label: 'Glitches',
    unit: 'count',
    shape: 'number',
    meaning: 'Times that Chrome dropped a buffer, rendered one too late, or ran out of sound for Web Audio.',
    needs: 'it needs a full trace, with the audio category',
  },
  dropouts: {
    label: 'Dropouts',
    unit: 'count',
    shape: 'number',
    meaning:
      "Stretches of the signal that did not come out whole, a player's stalls, or holes in answers, over all runs.",
    needs: 'it needs speech or noise as the signal, `plays`, `records` or `turns`',
    derived: true,
    headline: true,
    gross: { code: 'DROPOUTS', limit: 250, of: 'ms within 5 s, where each counts as 25 at least', perStrain: 75 },
  },
  crackles: {
    label: 'Crackles',
    unit: 'count',
    shape: 'number',
    meaning: 'Clicks in the output that were not in the sound: broken joins, too short to be dropouts, over all runs.',
    needs: 'it needs speech or noise as the signal, `plays`, `records`, `turns` or `trigger`',
    derived: true,
    headline: true,
    gross: { code: 'CRACKLING', limit: 8, of: 'within 5 s, or twice that through a codec or an effect', perStrain: 2 },
  },
  levelDb: {
    label: 'Level',
    unit: 'dB',
    shape: 'number',
    worse: 'either',
    meaning: "The output's level against the input's; for an agent, its answers' against the prompts'.",
    needs: 'it needs a signal, `plays`, `records` or `turns`',
    derived: true,
    range: [-100, 100],
    gross: { code: 'TOO_QUIET', limit: -25, isFloor: true },
  },
  longestFreezeMs: {
    label: 'Longest freeze',
    unit: 'ms',
    shape: 'number',
    meaning: 'The longest that the far picture stood still, or was hidden.',
    needs: 'it needs `video: true`',
    gross: { code: 'FROZEN', limit: 1200, perStrain: 300 },
  },
  intelligibility: {
    label: 'Intelligibility',
    unit: 'ratio',
    shape: 'number',
    worse: 'lower',
    meaning: 'STOI of the output against the input, from 0 to 1.',
    needs: 'it needs speech as the signal',
    derived: true,
    headline: true,
    range: [0, 1],
    gross: { code: 'UNINTELLIGIBLE', limit: 0.65, isFloor: true, perStrain: -0.02 },
  },
  unansweredPercent: {
    label: 'Unanswered',
    unit: '%',
    shape: 'number',
    meaning: 'Prompts that got no answer in time.',
    needs: 'it needs `turns`',
    headline: true,
    range: [0, 100],
    gross: { code: 'UNANSWERED', limit: 1, of: 'prompt' },
  },
  falseStopPercent: {
    label: 'False stops',
    unit: '%',
    shape: 'number',
    meaning: 'Answers that stopped for their own echo, for noise, or for a turn with `expect: continue`.',
    needs: 'it needs `turns`, with a `room` or a turn that has `expect: continue`',
    headline: true,
    range: [0, 100],
    gross: { code: 'FALSE_STOP', limit: 1, of: 'answer' },
  },
  cutInPercent: {
    label: 'Cut in',
    unit: '%',
    shape: 'number',
    meaning: 'Prompts that the agent spoke over before they ended.',
    needs: 'it needs `turns`, and an agent that answers',
    range: [0, 100],
    gross: { code: 'AGENT_CUT_IN', limit: 1, of: 'prompt' },
  },
  echoDb: {
    label: 'Echo',
    unit: 'dB',
    shape: 'number',
    meaning: "The sender's own voice at the sender's speaker, against its level at the microphone.",
    needs: 'it needs two endpoints, and `room.leakDb` or `doubleTalk`',
    headline: true,
    range: [-100, 20],
    gross: { code: 'ECHO', limit: -30, of: 'dB, or 12 dB more for one second', perStrain: 0.5 },
  },
  addedMs: {
    label: 'Added',
    unit: 'ms',
    shape: 'number',
    meaning: 'The latency over that of the scenario in `compare`.',
    needs: 'there is no reference to compare with, or it has too few readings',
    derived: true,
    range: [-1e6, 1e6],
  },
} as const satisfies Record<string, FigureRow>;

export type FigureName = keyof typeof FIGURES;
export type FigureWith<Row> = { [Name in FigureName]: (typeof FIGURES)[Name] extends Row ? Name : never }[FigureName];
export type SummaryFigure = FigureWith<{ shape: 'summary' }>;
export type NumberFigure = FigureWith<{ shape: 'number' }>;

export const FIGURE_NAMES = Object.keys(FIGURES) as FigureName[];
/** The first of these that a result has is its main figure, which comparisons and baselines go by. */
export const SUMMARY_FIGURES = FIGURE_NAMES.filter((name) => FIGURES[name].shape === 'summary') as SummaryFigure[];
/** A baseline holds these beside the main figure. */
export const SIDE_FIGURES = SUMMARY_FIGURES.filter((name) => 'withinMs' in FIGURES[name]);
export const PICTURE_FIGURES: SummaryFigure[] = ['videoMs', 'lipSyncMs'];
export const MOMENT_FIGURES = SIDE_FIGURES.filter((name) => !PICTURE_FIGURES.includes(name));
export const NUMBER_FIGURES = FIGURE_NAMES.filter((name) => FIGURES[name].shape === 'number') as NumberFigure[];

/** What a budget on a row of the waterfall has in common with one on a figure. */
export const WATERFALL_ROW: FigureRow = {
  label: 'Waterfall',
  unit: 'ms',
  shape: 'number',
  meaning: "By a row's name, a ceiling on its length; for an instant, on its time. It fails if the row never came.",
  needs: 'it needs `turns`, `trigger` or `plays`',
};

/** Here and below, the name may end in a statistic, as `endToEndMs.p50` does. */
export function rowOf(name: string): FigureRow {
  return name.startsWith('waterfall.') ? WATERFALL_ROW : FIGURES[name.split('.')[0] as FigureName];
}

/** What follows a value of the figure in text. */
export function unitOf(name: string): string {
  const { unit } = rowOf(name);
  return unit === '%' ? unit : unit === 'count' || unit === 'ratio' ? '' : ` ${unit}`;
}

export function isFloor(name: string): boolean {
  const { worse } = rowOf(name);
  return worse === 'lower' || (worse === 'either' && name.endsWith('.min'));
}
