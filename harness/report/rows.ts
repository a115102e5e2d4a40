// The words and figures that every form of report shares.
import type { Interval } from '../analysis/intervals.js';
import { INSTRUMENTS } from '../analysis/measurement.js';
import { plural } from '../common/text.js';
import type { Environment } from '../recording/format.js';
import type { Check, LatencyResult } from '../verdict/result.js';
import { describeComparison, formatInterval, signed, unitOf } from '../verdict/wording.js';
import type { Results } from './results-file.js';

export const ABSENT = '–';
export const INSTRUMENT_NAMES = { endToEndMs: 'End to end', internalMs: 'Internal' } as const;
export const OVERVIEW_HEAD = [
  'Scenario',
  'Verdict',
  'End to end p50, ms',
  'p95',
  'Internal p50',
  'p95',
  'Lost',
  'Nearest budget',
];

type Verdict = 'passed' | 'over budget' | 'regressed' | 'could not measure';

export function verdictOf({ status, error }: LatencyResult): Verdict {
  if (status === 'failed') return error?.code === 'REGRESSED' ? 'regressed' : 'over budget';
  return status === 'passed' ? 'passed' : 'could not measure';
}

export function tenths(value: number | null | undefined): string {
  return value?.toFixed(1) ?? ABSENT;
}

export function withInterval(value: number | null | undefined, interval: Interval | undefined): string {
  const isPlaced = (interval?.low ?? interval?.high ?? null) !== null;
  return isPlaced && typeof value === 'number' ? `${tenths(value)} (${formatInterval(interval)})` : tenths(value);
}

/** The check that is furthest over, or else closest to, its ceiling. */
function nearestCheck(checks: Check[]): string {
  const used = ({ measured, allowed, outcome, level }: Check): number =>
    (level === 'error' ? 100 : 0) +
    (outcome === 'within' ? 0 : 50) +
    Math.min(10, Math.max(0, (measured ?? 0) / (allowed || 1)));
  const [check] = checks.toSorted((a, b) => used(b) - used(a));
  return check ? `${check.figure} ${tenths(check.measured)} of ${check.allowed}${unitOf(check.figure)}` : 'none set';
}

export function overviewRow(result: LatencyResult): string[] {
  const { name, endToEndMs, internalMs, intervals, lostPercent, checks, status } = result;
  return [
    name,
    verdictOf(result),
    withInterval(endToEndMs?.p50, intervals.endToEndMs?.p50),
    tenths(endToEndMs?.p95),
    tenths(internalMs?.p50),
    tenths(internalMs?.p95),
    lostPercent === null ? ABSENT : `${Number(lostPercent.toFixed(1))}%`,
    status === 'unmeasured' ? ABSENT : nearestCheck(checks),
  ];
}

export function stepSentence({ steps }: LatencyResult): string[] {
  if (!steps?.length) return [];
  const shown = steps
    .slice(0, 5)
    .map(
      ({ run, afterMs, atMs, sizeMs }) =>
        `${signed(sizeMs)} ms in run ${run}, between ${tenths(afterMs / 1000)} and ${tenths(atMs / 1000)} s`,
    );
  return [`${plural(steps.length, 'step')}: ${shown.join('; ')}${steps.length > shown.length ? '; and more' : ''}.`];
}

/** What a reader must know besides the figures, the worst first. */
export function notesOf(result: LatencyResult): string[] {
  const { error, comparison, regression, warnings, reasons } = result;
  return [
    ...(error ? [`${error.code}: ${error.message}`] : []),
    ...[comparison, error?.code === 'REGRESSED' ? null : regression].flatMap((each) =>
      each ? `End to end: ${describeComparison(each)}.` : [],
    ),
    ...INSTRUMENTS.flatMap((key) => (!error && !result[key] && reasons[key] ? `No ${key}: ${reasons[key]}.` : [])),
    ...warnings.map(({ code, message }) => `${code}: ${message}`),
  ];
}

/** The run's own warnings, then each scenario's notes under its name. */
export function runNotes({ warnings, scenarios }: Pick<Results, 'warnings' | 'scenarios'>): string[] {
  return [
    ...warnings.map(({ code, message }) => `${code}: ${message}`),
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

export function environmentFacts({
  browser,
  os,
  kernel,
  cpu,
  cores,
  node,
  harness,
  rig,
}: Partial<Environment>): Record<string, string> {
  if (!browser || !rig) return {};
  return {
    Browser: `Chromium ${browser}`,
    System: `${os} ${kernel}`,
    CPU: `${cpu}, ${plural(cores!, 'core')}`,
    Rig: `${rig.server ?? 'pulseaudio'}, ${rig.sampleRateHz} Hz, ${rig.periodMs} ms period`,
    Harness: `playwright-audio-latency ${harness} on Node ${node}`,
  };
}
