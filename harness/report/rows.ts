// The words and figures that every form of report shares.
import { type FaultCode, FAULTS, isFaultCode } from '../common/app-faults.js';
import { present, round } from '../common/numbers.js';
import { plural } from '../common/text.js';
import {
  FIGURE_NAMES,
  type FigureName,
  FIGURES,
  isFloor,
  MOMENT_FIGURES,
  NUMBER_FIGURES,
  PICTURE_FIGURES,
  rowOf,
  SUMMARY_FIGURES,
  type SummaryFigure,
  unitOf,
} from '../scenario/figures.js';
import { isAppsOwn } from '../judge/readings/excuses.js';
import type { Interval } from '../judge/readings/intervals.js';
import { figuresIn, mainFigureOf } from '../judge/readings/measurement.js';
import type { Environment } from '../recording/format.js';
import { describeGraphDelay } from '../recording/graph.js';
import { type Check, intervalOf, type LatencyResult, valueOf } from '../judge/verdict/result.js';
import { describeBound, describeComparison, formatInterval, signed } from '../judge/verdict/wording.js';
import { marked } from './doubts.js';
import type { Results } from './results-file.js';

export const ABSENT = '–';

type Verdict =
  | 'passed'
  | 'passed on clicks alone'
  | 'flaky'
  | 'over budget'
  | 'regressed'
  | 'could not measure'
  | (typeof FAULTS)[FaultCode]['verdict'];

export function verdictOf({ status, error, earlierAttempts, warnings }: LatencyResult): Verdict {
  if (status === 'failed' && isFaultCode(error?.code)) return FAULTS[error.code].verdict;
  if (status === 'failed') return error?.code === 'REGRESSED' ? 'regressed' : 'over budget';
  if (status === 'unmeasured') return 'could not measure';
  if (earlierAttempts) return 'flaky';
  return warnings.some(({ code }) => code === 'SPEECH_UNJUDGED') ? 'passed on clicks alone' : 'passed';
}

export function tenths(value: number | null | undefined): string {
  return value?.toFixed(1) ?? ABSENT;
}

/** Whether the interval says anything. One with a single end, as of too few readings, does not. */
export function isPlaced(value: number | null | undefined, interval: Interval | undefined): boolean {
  return typeof value === 'number' && present([interval?.low, interval?.high]).length === 2;
}

export function withInterval(value: number | null | undefined, interval: Interval | undefined): string {
  return isPlaced(value, interval) ? `${tenths(value)} (${formatInterval(interval)})` : tenths(value);
}

/** A graph's delay is counted, and needs no interval. */
function percentile(result: LatencyResult, name: SummaryFigure, key: 'p50' | 'p95' | 'p99'): string {
  const value = result[name]?.[key];
  const text = name === 'graphMs' ? shownValue(name, value) : withInterval(value, result.intervals[name]?.[key]);
  return key === 'p50' ? marked(text, result, name) : text;
}

/** A figure as one number, with no unit. */
const medianCell = (result: LatencyResult, name: SummaryFigure): string =>
  marked(shownValue(name, result[name]?.p50), result, name);

/** What a figure is, as a sentence. */
export function meaningOf(name: FigureName): string {
  const { label, meaning } = FIGURES[name];
  return `${label} is ${meaning.replace(/^From/, 'the time from').replace(/^./, (letter) => letter.toLowerCase())}`;
}

/** The check that is furthest over, or else closest to, its ceiling. */
function nearestCheck(checks: Check[]): string {
  const used = ({ figure, measured, allowed, outcome, level }: Check): number =>
    (level === 'error' ? 100 : 0) +
    (outcome === 'within' ? 0 : 50) +
    Math.min(
      10,
      Math.max(0, isFloor(figure) !== allowed < 0 ? allowed / (measured || 1) : (measured ?? 0) / (allowed || 1)),
    );
  const [check] = checks.toSorted((a, b) => used(b) - used(a));
  return check ? `${check.figure} ${shownValue(check.figure, check.measured)} of ${describeBound(check)}` : 'none set';
}

/** To as many digits as the figure can bear, with no unit. */
export function shownValue(figure: string, value: number | null | undefined): string {
  if (value === null || value === undefined) return ABSENT;
  const { unit } = rowOf(figure);
  // One sample must show.
  if (figure.startsWith('graphMs')) return value.toFixed(3);
  return unit === 'ratio'
    ? value.toFixed(2)
    : unit === 'count' || unit === '%'
      ? String(round(value, 1))
      : tenths(value);
}

export const withUnit = (name: string, value: number | null | undefined): string =>
  shownValue(name, value).replace(/\d$/, `$&${unitOf(name)}`);

export interface TextTable {
  head: string[];
  rows: string[][];
  /** The columns that a narrow page may leave out, the first to go first. */
  spare?: number[];
}

interface Column {
  head: string;
  /** The higher, the sooner it is left out. Without this it never is. */
  spare?: number;
  cell: (result: LatencyResult) => string;
}

/** Two columns for each summary, but one for a figure with a few readings. */
function columnsByFigure(names: SummaryFigure[]): Column[] {
  return names.flatMap((name, i): Column[] => [
    {
      head: `${FIGURES[name].label} p50${i === 0 ? ', ms' : ''}`,
      spare: i === 0 ? undefined : 2 + i / 100,
      cell: (result) => (name === mainFigureOf(result) ? percentile(result, name, 'p50') : medianCell(result, name)),
    },
    ...([...MOMENT_FIGURES, ...PICTURE_FIGURES].includes(name)
      ? []
      : [
          {
            head: 'p95',
            spare: i === 0 ? 1 : 3 + i / 100,
            cell: (result: LatencyResult) => shownValue(name, result[name]?.p95),
          },
        ]),
  ]);
}

/** Scenarios of different methods share these, since a pair for each figure would be wide and mostly empty. */
const SHARED_COLUMNS: Column[] = [
  { head: 'Figure', cell: (result) => (result[mainFigureOf(result)] ? FIGURES[mainFigureOf(result)].label : ABSENT) },
  { head: 'p50, ms', cell: (result) => percentile(result, mainFigureOf(result), 'p50') },
  { head: 'p95', spare: 1, cell: (result) => shownValue(mainFigureOf(result), result[mainFigureOf(result)]?.p95) },
  {
    head: 'Other p50',
    spare: 3,
    cell: (result) =>
      figuresIn(result)
        .filter((name) => name !== mainFigureOf(result))
        .map((name) => `${FIGURES[name].label.toLowerCase()} ${medianCell(result, name)}`)
        .join(', ') || ABSENT,
  },
];

/** The table of all scenarios. It has columns for the figures that any of them has. */
export function overviewTable(results: LatencyResult[]): TextTable {
  const isThere = (name: FigureName): boolean => results.some((result) => valueOf(result, name) !== null);
  const mainFigures = new Set(results.filter((result) => figuresIn(result).length > 0).map(mainFigureOf));
  const columns: Column[] = [
    { head: 'Scenario', cell: ({ name }) => name },
    { head: 'Verdict', cell: verdictOf },
    ...(mainFigures.size > 1 ? SHARED_COLUMNS : columnsByFigure(SUMMARY_FIGURES.filter(isThere))),
    ...NUMBER_FIGURES.filter((name) => rowOf(name).headline && isThere(name)).map((name): Column => ({
      head: FIGURES[name].label,
      spare: 1.5 + NUMBER_FIGURES.indexOf(name) / 100,
      cell: (result) => marked(withUnit(name, valueOf(result, name)), result, name),
    })),
    {
      head: 'Nearest budget',
      spare: 0.5,
      cell: ({ status, checks }) => (status === 'unmeasured' ? ABSENT : nearestCheck(checks)),
    },
  ];
  return {
    head: columns.map(({ head }) => head),
    rows: results.map((result) => columns.map(({ cell }) => cell(result))),
    spare: [...columns.keys()].filter((i) => columns[i]!.spare).sort((a, b) => columns[b]!.spare! - columns[a]!.spare!),
  };
}

/** One result's summaries. */
export function summaryTable(result: LatencyResult): TextTable {
  const rows = figuresIn(result).map((name) => {
    const summary = result[name]!;
    const percentiles = (['p50', 'p95', 'p99'] as const).map((key) => percentile(result, name, key));
    return [
      FIGURES[name].label,
      String(summary.count),
      shownValue(name, summary.min),
      ...percentiles,
      shownValue(name, summary.max),
      shownValue(name, summary.mean),
    ];
  });
  return { head: ['ms', 'Readings', 'min', 'p50', 'p95', 'p99', 'max', 'mean'], rows, spare: [7, 5, 2] };
}

/** One result's other figures, each as a few words. */
export function numberFacts(result: LatencyResult): string[] {
  return NUMBER_FIGURES.flatMap((name) => {
    const [value, interval] = [valueOf(result, name), intervalOf(result, name)];
    if (value === null) return [];
    const range = isPlaced(value, interval) ? ` (${formatInterval(interval)})` : '';
    return marked(`${FIGURES[name].label}: ${withUnit(name, value)}${range}`, result, name);
  });
}

export function clockSentence({ clockErrorMs }: LatencyResult): string[] {
  return clockErrorMs
    ? [`The page's clock is known to within ${clockErrorMs} ms, and so are the times that count from it.`]
    : [];
}

export function stepSentence({ steps }: LatencyResult): string[] {
  if (!steps?.length) return [];
  const shown = steps.slice(0, 5).map(({ run, afterMs, atMs, sizeMs, stalled }) => {
    const cause = stalled ? ', as the machine stalled' : stalled === false ? ', with no stall of the machine' : '';
    return `${signed(sizeMs)} ms in run ${run}, between ${tenths(afterMs / 1000)} and ${tenths(atMs / 1000)} s${cause}`;
  });
  return [`${plural(steps.length, 'step')}: ${shown.join('; ')}${steps.length > shown.length ? '; and more' : ''}.`];
}

export function dropoutSentence({ runs }: LatencyResult): string[] {
  const all = runs.flatMap(({ dropouts = [] }, run) =>
    dropouts
      .filter(isAppsOwn)
      .map(({ atMs, lengthMs }) => `${round(lengthMs, 0)} ms at ${tenths(atMs / 1000)} s of run ${run + 1}`),
  );
  return all.length > 0
    ? [`${plural(all.length, 'dropout')}: ${all.slice(0, 5).join('; ')}${all.length > 5 ? '; and more' : ''}.`]
    : [];
}

export function stallSentence({ runs }: LatencyResult): string[] {
  const counts = (['dropouts', 'crackles'] as const).flatMap((key) => {
    const { length } = runs.flatMap((run) => run[key] ?? []).filter((each) => !isAppsOwn(each));
    return length > 0 ? plural(length, key.slice(0, -1)) : [];
  });
  return counts.length > 0 ? [`Not counted, since this machine stalled at that moment: ${counts.join(' and ')}.`] : [];
}

function arrivalSentence({ arrivalsMs, judgedArrival }: LatencyResult): string[] {
  if (!arrivalsMs || !judgedArrival) return [];
  const lags = new Intl.ListFormat('en-GB').format(arrivalsMs.map(tenths));
  return [
    `The sound came out ${arrivalsMs.length} times, after ${lags} ms. The ${judgedArrival} arrival was judged; \`arrival\` chooses which.`,
  ];
}

/** From the first run that has any, since each run takes the same steps. */
function jumpSentences({ runs }: LatencyResult): string[] {
  const jumps = runs.map(({ moments = [] }) => moments.flatMap(({ jump }) => jump ?? []));
  return (jumps.find(({ length }) => length > 0) ?? []).map(
    ({ step, leftAtMs, wentOnFromMs }) =>
      `After "${step}", the player went on from ${tenths(wentOnFromMs / 1000)} s. It had been at ${tenths(leftAtMs / 1000)} s.`,
  );
}

function videoSentence({ video }: LatencyResult): string[] {
  if (!video) return [];
  return [
    `The picture in ${video.screen} showed ${video.framesPerS} frames a second, of which ${video.readPercent}% were read. The longest freeze was ${video.longestFreezeMs} ms. A real display's delay is not counted.`,
  ];
}

/** What a reader must know besides the figures, the worst first. */
export function notesOf(result: LatencyResult): string[] {
  const { error, comparison, regression, faults, warnings, reasons } = result;
  return [
    ...(error ? [`${error.code}: ${error.message}`] : []),
    ...faults.flatMap(({ code, message, allowed }) =>
      error?.message.includes(message) ? [] : `${code}${allowed ? ', allowed' : ''}: ${message}`,
    ),
    ...stallSentence(result),
    ...arrivalSentence(result),
    ...(result.echoIsBound
      ? [`No echo was found. echoDb is a bound: one over ${result.echoDb} dB would have been heard.`]
      : []),
    ...(result.graph && !error ? [`Inside the page: ${describeGraphDelay(result.graph)}.`] : []),
    ...videoSentence(result),
    ...jumpSentences(result),
    ...present([comparison, error?.code === 'REGRESSED' ? null : regression]).map((each) =>
      describeComparison(result, each),
    ),
    ...FIGURE_NAMES.flatMap((name) =>
      !error && valueOf(result, name) === null && reasons[name] ? `No ${name}: ${reasons[name]}.` : [],
    ),
    ...warnings.map(({ code, message }) => `${code}: ${message}`),
  ];
}

/** It says what a figure from the page rig leaves out. */
export function rigSentence(results: LatencyResult[]): string[] {
  const names = results.flatMap(({ name, environment }) => (environment?.rig.kind === 'page' ? name : []));
  const which =
    names.length === results.filter(({ environment }) => environment).length
      ? 'Measured'
      : `${names.join(', ')}: measured`;
  return names.length > 0
    ? [`${which} with \`rig: page\`, which leaves out the browser's device buffers and its voice processing.`]
    : [];
}

/** The run's own warnings, then each scenario's notes under its name. */
export function runNotes({ warnings, scenarios }: Pick<Results, 'warnings' | 'scenarios'>): string[] {
  return [
    ...warnings.map(({ code, message }) => `${code}: ${message}`),
    ...rigSentence(scenarios),
    ...scenarios.flatMap((result) => notesOf(result).map((note) => `${result.name}: ${note}`)),
  ];
}

export function tally(results: LatencyResult[]): string {
  const verdicts = results.map(verdictOf);
  const counts = [...new Set(verdicts)].map(
    (verdict) => `${verdicts.filter((each) => each === verdict).length} ${verdict}`,
  );
  return results.length > 0 ? `${plural(results.length, 'scenario')}: ${counts.join(', ')}` : 'Nothing was measured';
}

const ENGINE_NAMES = { chromium: 'Chromium', firefox: 'Firefox', webkit: 'WebKit', command: 'The command' };

export function environmentFacts(environment: Partial<Environment>): Record<string, string> {
  const { engine = 'chromium', receiverEngine, browser, os, kernel, cpu, cores, node, harness, rig } = environment;
  if (!browser || !rig) return {};
  return {
    Browser: `${ENGINE_NAMES[engine]} ${browser}${receiverEngine ? `, calling ${ENGINE_NAMES[receiverEngine]}` : ''}`,
    System: `${os} ${kernel}`,
    CPU: `${cpu}, ${plural(cores!, 'core')}`,
    Rig:
      rig.kind === 'page'
        ? `page, ${rig.sampleRateHz} Hz`
        : `${rig.server ?? 'pulseaudio'}, ${rig.sampleRateHz} Hz, ${rig.periodMs} ms period`,
    Harness: `playwright-audio-latency ${harness} on Node ${node}`,
  };
}
