import path from 'node:path';
import { type ErrorCode, LatencyError, type Problem } from '../../common/errors.js';
import { displayPath } from '../../common/files.js';
import { isNonEmpty, lastOf } from '../../common/lists.js';
import { present, round } from '../../common/numbers.js';
import type { Warning } from '../../common/warnings.js';
import { coarseRecovery } from '../readers/moments/recovery.js';
import { withWords } from '../readers/turns/answer-words.js';
import { leakSettings } from '../probes/room/leak.js';
import type { Activity } from '../probes/trace/digest.js';
import type { InternalReading } from '../probes/trace/internal.js';
import { readTraces } from '../probes/trace/reader.js';
import { readWaterfall } from '../probes/waterfall/reader.js';
import { withStalls } from '../readings/excuses.js';
import { type Measurement, mediansByRun, nothingMeasured, type RunReadings } from '../readings/measurement.js';
import type { MethodReadings } from '../readings/reader.js';
import { lostServerIn, silenceFaults, stoppedEarly } from '../readings/silence.js';
import { countOf, summariesOf } from '../readings/tally.js';
import type { ToldDelays } from '../../recording/activity.js';
import { BusReader } from '../../recording/bus.js';
import { type RecordedRun, type Recording, RECORDING_FILES, type RecordingOfRuns } from '../../recording/format.js';
import { factsOf } from '../../recording/methods.js';
import { blockedSound, ignoredSetting, machineWarnings, settingsOf, whyNothingHeard } from './diagnosis.js';
import { withFaults } from './faults.js';
import { readerOf, withProbes } from './readers.js';
import { bypassOf, doubtsOf, neverListened } from './right-sound.js';
import { stagesOf } from './stages.js';

const APP_FAILURES: ErrorCode[] = [
  'PAGE_FAILED',
  'SCENARIO_INVALID',
  'CALL_NOT_CONNECTED',
  'MEDIA_NOT_FLOWING',
  'SERVER_LOST',
  'PROGRAM_UNSTOPPABLE',
];

/**
 * Reads a recording with its method and its probes. It needs no browser, and gives the same numbers every time.
 * `runName` is what a fault's message calls a recording's only run.
 */
export async function analyzeRecording(dir: string, recording: Recording, runName = 'the run'): Promise<Measurement> {
  const { runs, failure } = recording;
  const warnings = distinct([
    ...recording.warnings,
    ...runs.flatMap((run) => run.warnings ?? []),
    ...(recording.spans?.warnings ?? []),
    ...(factsOf(recording.method).isExact ? [] : machineWarnings(recording)),
  ]);
  const wrongRun = runs.find((run) => run.problem)?.problem;
  const unread = (error: Problem): Measurement => ({
    ...nothingMeasured(error, warnings),
    runs: runs.map(unreadRun),
  });
  if (wrongRun ?? (failure && runs.length === 0)) return unread(failure ?? wrongRun!);

  const measurement = await readBus(dir, recording, runName).catch((error: Error) =>
    failure ? unread(failure) : Promise.reject(error),
  );
  const read = { ...measurement, warnings: [...new Set([...warnings, ...measurement.warnings])] };
  if (!failure || read.error?.code === 'SERVER_LOST') return read;
  // The runs before a failure are kept. They give figures only if it was the app's, since one of the rig's may have spoiled them.
  return APP_FAILURES.includes(failure.code) ? { ...read, error: failure } : { ...unread(failure), runs: read.runs };
}

async function readBus(dir: string, recording: Recording, runName: string): Promise<Measurement> {
  const file = path.join(dir, RECORDING_FILES.bus);
  const bus = new BusReader(dir, recording.lanes);
  const { runs } = recording;
  try {
    if (!isNonEmpty(runs) || bus.frames < lastOf(lastOf(runs).trains).endFrame)
      throw new LatencyError('RECORDING_INVALID', `${displayPath(file)} is truncated.`);
    return withFaults(await readRuns(dir, { ...recording, runs }, bus), { ...recording, runs }, bus, runName);
  } finally {
    bus.close();
  }
}

async function readRuns(dir: string, recording: RecordingOfRuns, bus: BusReader): Promise<Measurement> {
  const reader = readerOf(recording.method, recording.scenario, dir, bus);
  const readings = reader.readings(recording.runs);
  const hasSound = mediansByRun(readings.runs, reader.figure).length > 0;
  const trace = await readTraces(dir, recording, readings, hasSound);
  const figures = reader.figures(recording.runs, readings);
  const moments = (hasSound && reader.moments?.(recording.runs, readings)) || [];
  const runs = (figures.runs ?? readings.runs).map((run, i) => ({
    ...withInternal(
      withStalls(run, recording.runs[i]!),
      trace.internal[i]?.filter((_, click) => !readings.heard!.clicks[i]![click]!.pilot),
    ),
    ...(moments[i]?.length && { moments: moments[i] }),
    ...evidenceOf(recording.runs[i]!),
  }));
  const summaries = summariesOf(runs);
  const settings = [
    ...settingsOf([...recording.runs.flatMap((run) => run.settings), ...leakSettings(bus, recording)]),
    ...trace.settings,
  ];
  const measurement: Measurement = {
    ...nothingMeasured(null),
    ...summaries,
    ...figures,
    dropouts: countOf(runs, 'dropouts'),
    crackles: countOf(runs, 'crackles'),
    arrivalsMs: readings.arrivalsMs ?? null,
    judgedArrival: readings.judgedArrival ?? null,
    intervals: { ...figures.intervals, ...summaries.intervals },
    // Only clicks have an internal latency, so no other sound has a reason to lack one.
    reasons: { ...summaries.reasons, ...(!readings.heard && { internalMs: undefined }), ...figures.reasons },
    settings,
    warnings: [...(figures.warnings ?? []), ...coarseRecovery(moments.flat()), ...trace.warnings],
    runs,
  };
  const [lostServer] = present(recording.runs.map((run, i) => lostServerIn(run, runs[i]!.readings, reader.figure)));
  if (lostServer) return { ...measurement, error: lostServer };
  if (!hasSound) {
    const error =
      blockedSound(recording) ??
      neverListened(recording) ??
      reader.whyNothing(recording.runs) ??
      laterPathLost(readings) ??
      whyNothingHeard(recording, bus, trace.streams);
    return { ...measurement, error };
  }
  const ignored = ignoredSetting(settings);
  if (measurement.graph && !ignored) return measurement;
  const wrongSound =
    ignored ?? neverListened(recording) ?? bypassOf(recording, reader, readings, measurement[reader.figure]!.p50);
  if (wrongSound)
    return {
      ...nothingMeasured(wrongSound, measurement.warnings),
      settings,
      runs: recording.runs.map(unreadRun),
    };
  measurement.warnings.push(...doubtsOf(recording, readings, mediansByRun(runs, reader.figure).length));
  measurement.faults = [...measurement.faults, ...silenceFaults(recording, runs, reader.figure, bus.lane('speaker'))];
  const delays = recording.runs.map((run, i) => delaysOf(recording, run, trace.activities[i]));
  return {
    ...withProbes(withWords(measurement, recording), recording, bus),
    glitches: trace.glitches,
    stages: stagesOf(runs, trace.activities, delays),
    ...readWaterfall(recording, measurement, delays),
  };
}

function laterPathLost({ arrivalsMs }: MethodReadings): Problem | undefined {
  if (!arrivalsMs) return undefined;
  const cause = `Before the run began, sound came out after ${round(arrivalsMs.at(-1)!, 1)} ms. During the run, none came that way.`;
  return stoppedEarly(cause);
}

function evidenceOf({ codec, call, relay }: RecordedRun): Partial<RunReadings> {
  return { codec, call, relay };
}

const unreadRun = (run: RecordedRun): RunReadings => ({ kind: 'clicks', readings: [], ...evidenceOf(run) });

function distinct(warnings: Warning[]): Warning[] {
  return [...new Map(warnings.map((each) => [each.code === 'RELAY_LATE' ? each.code : each.message, each])).values()];
}

function withInternal(run: RunReadings, internal: InternalReading[] | undefined): RunReadings {
  if (!internal) return run;
  // A click that was lost keeps that as its reason.
  return {
    ...run,
    readings: run.readings.map((click, i) => (click.endToEndMs === null ? click : { ...click, ...internal[i]! })),
  };
}

/** The trace knows the devices' delays best. On the page rig the sound passes through no device. */
function delaysOf({ environment }: Recording, { activity }: RecordedRun, traced?: Activity): ToldDelays {
  const told: ToldDelays | undefined = environment.rig.kind === 'page' ? {} : activity;
  const deviceMs = traced?.captureDelayMs.mean ?? told?.captureMs;
  return {
    captureMs: deviceMs && deviceMs + (told?.processingMs ?? 0),
    outputMs: traced?.renderDelayMs.mean ?? told?.outputMs,
    graphMs: activity?.graphMs,
  };
}
