import { readFileSync } from 'node:fs';
import path from 'node:path';
import { mode, sum } from 'simple-statistics';
import { firstLine, LatencyError, type Warning } from '../common/errors.js';
import { displayPath } from '../common/files.js';
import { meanOrNull, round } from '../common/numbers.js';
import { framesToMs } from '../common/time.js';
import { BusReader } from '../recording/bus.js';
import { type RecordedRun, type Recording, RECORDING_FILES } from '../recording/format.js';
import { decodeWav } from '../signal/wav.js';
import {
  ignoredSettingWarnings,
  machineWarnings,
  requireKnownEvents,
  settingsOf,
  traceWarnings,
  whyNothingHeard,
} from './diagnosis.js';
import { type Span, TraceDigest } from './digest.js';
import { type HeardClick, hearRun } from './echoes.js';
import { brokenCondition, type InternalReading, readSlices } from './internal.js';
import { lossInterval, quantileInterval } from './intervals.js';
import { Matcher } from './matcher.js';
import {
  type ClickReading,
  INSTRUMENTS,
  type Measurement,
  nothingMeasured,
  readingsByRun,
  type RunReadings,
} from './measurement.js';
import { stabilityOf } from './stability.js';
import { stagesOf } from './stages.js';
import { summarize } from './summary.js';

const LOST = 'no echo of the click was found: it was lost, suppressed or changed beyond recognition';

/** Reads a recording with both instruments. It needs no browser, and gives the same numbers every time. */
export async function analyzeRecording(dir: string, recording: Recording): Promise<Measurement> {
  const { runs, failure } = recording;
  const warnings = distinct([
    ...recording.warnings,
    ...runs.flatMap((run) => run.warnings ?? []),
    ...machineWarnings(recording),
  ]);
  const evidence = runs.map(({ codec, call, relay }): RunReadings => ({ clicks: [], codec, call, relay }));
  const voided = failure ?? runs.find((run) => run.problem)?.problem;
  if (voided) return { ...nothingMeasured(voided, warnings), runs: evidence };

  const bus = new BusReader(path.join(dir, RECORDING_FILES.bus));
  try {
    const click = readClick(dir);
    if (runs.length === 0 || bus.frames < runs.at(-1)!.trains.at(-1)!.endFrame) {
      throw new LatencyError('RECORDING_INVALID', `${displayPath(path.join(dir, RECORDING_FILES.bus))} is truncated.`);
    }
    const digest = recording.traces.length > 0 ? new TraceDigest(runs.map(clickSpan)) : undefined;
    for (const file of recording.traces) await digest!.add(path.join(dir, file));

    const matcher = new Matcher(click);
    const readings = runs.map((run, i): RunReadings => {
      const heard = hearRun(run, bus, matcher);
      return { ...evidence[i], clicks: combine(heard, readTraceOfRun(heard, recording, i, digest)) };
    });
    const figures = figuresOf(readings);
    const settings = settingsOf(recording, digest);
    // The built-in call's second output is our own muted element.
    const expected = recording.scenario.pipeline === 'network' ? 'MULTIPLE_OUTPUTS' : '';
    warnings.push(
      ...(digest ? traceWarnings(digest, recording.scenario.trace.detail) : []).filter(({ code }) => code !== expected),
      ...ignoredSettingWarnings(settings),
    );
    if (!figures.endToEndMs)
      return { ...nothingMeasured(whyNothingHeard(recording, bus, digest), warnings), ...figures, settings };

    if (digest) requireKnownEvents(digest, click, recording.scenario.trace);
    return {
      error: null,
      ...figures,
      glitches: glitchesOf(digest),
      stages: stagesOfRuns(readings, digest),
      settings,
      warnings,
    };
  } finally {
    bus.close();
  }
}

function readClick(dir: string): Float32Array {
  const file = path.join(dir, RECORDING_FILES.sound);
  try {
    return decodeWav(readFileSync(file))[0]!;
  } catch (error) {
    throw new LatencyError('RECORDING_INVALID', `${displayPath(file)} cannot be read: ${firstLine(error)}.`);
  }
}

function distinct(warnings: Warning[]): Warning[] {
  return [
    ...new Map(
      warnings.map((warning) => [warning.code === 'RELAY_LATE' ? warning.code : warning.message, warning]),
    ).values(),
  ];
}

/** From the first click that counts to the end of the run. */
function clickSpan({ trains }: RecordedRun): Span {
  const last = trains.at(-1)!;
  return {
    startUs: (trains.find(({ pilot }) => !pilot) ?? last).startUs,
    endUs: last.startUs + 1000 * framesToMs(last.endFrame - last.startFrame),
  };
}

function readTraceOfRun(
  heard: HeardClick[],
  { runs, armedEarlier }: Recording,
  index: number,
  digest?: TraceDigest,
): InternalReading[] {
  const activity = digest?.activities[index];
  const reason = activity
    ? brokenCondition(activity, digest, runs[index]!.trains[0]!.startUs, armedEarlier)
    : 'tracing was off';
  return reason ? heard.map(() => ({ internalMs: null, reason })) : readSlices(heard, digest!.slices, activity!);
}

function combine(heard: HeardClick[], internal: InternalReading[]): ClickReading[] {
  const firstFrame = heard.find(({ pilot }) => !pilot)?.frame ?? 0;
  return heard.flatMap(({ frame, pilot, pair }, i) => {
    const reading = internal[i]!;
    if (pilot) return [];
    return {
      atMs: round(framesToMs(frame - firstFrame), 1),
      internalMs: reading.internalMs,
      endToEndMs: pair ? round(pair.lagMs) : null,
      confidence: pair ? round(pair.echo.confidence) : null,
      frame,
      ...(!pair ? { reason: LOST } : reading.internalMs === null && { reason: reading.reason }),
    };
  });
}

function figuresOf(runs: RunReadings[]): Omit<Measurement, 'error' | 'glitches' | 'stages' | 'settings' | 'warnings'> {
  const clicks = runs.flatMap((run) => run.clicks);
  const losses = runs.map((run) => ({
    lost: run.clicks.filter(({ endToEndMs }) => endToEndMs === null).length,
    played: run.clicks.length,
  }));
  const intervals: Measurement['intervals'] = { lostPercent: lossInterval(losses) };
  const reasons: Measurement['reasons'] = {};
  for (const instrument of INSTRUMENTS) {
    const byRun = readingsByRun(runs, instrument);
    const missed = clicks.filter((click) => click[instrument] === null).map(({ reason }) => reason!);
    const kinds = [...new Set(missed)];
    if (missed.length > 0) reasons[instrument] = kinds[mode(missed.map((reason) => kinds.indexOf(reason)))];
    if (missed.length === clicks.length) continue;
    intervals[instrument] = {
      p50: quantileInterval(byRun, 0.5),
      p95: quantileInterval(byRun, 0.95),
      p99: quantileInterval(byRun, 0.99),
    };
  }
  const timed = runs.map((run) =>
    run.clicks.flatMap(({ atMs, endToEndMs }) => (endToEndMs === null ? [] : { atMs, latencyMs: endToEndMs })),
  );
  return {
    internalMs: summarize(readingsByRun(runs, 'internalMs').flat()),
    endToEndMs: summarize(readingsByRun(runs, 'endToEndMs').flat()),
    reasons,
    lostPercent: round((100 * sum(losses.map(({ lost }) => lost))) / clicks.length),
    intervals,
    ...stabilityOf(timed),
    runs,
  };
}

function glitchesOf(digest?: TraceDigest): number | null {
  return digest?.countsGlitches ? sum(digest.activities.map(({ glitches }) => glitches)) : null;
}

function stagesOfRuns(runs: RunReadings[], digest?: TraceDigest): Measurement['stages'] {
  return stagesOf(
    runs.map(({ clicks, ...observed }, i) => {
      const both = clicks.filter(({ internalMs }) => internalMs !== null);
      return {
        ...observed,
        activity: digest?.activities[i],
        internalMs: meanOrNull(both.map(({ internalMs }) => internalMs)),
        endToEndMs: meanOrNull((both.length > 0 ? both : clicks).map(({ endToEndMs }) => endToEndMs)),
      };
    }),
  );
}
