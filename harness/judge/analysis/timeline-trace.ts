// A recording as a trace in Chrome's JSON format, which Perfetto opens. Its time is that of bus.wav.
import { framesToMs, msToFrames } from '../../common/time.js';
import { FIGURES, SUMMARY_FIGURES } from '../../scenario/figures.js';
import { mainFigureOf, type Measurement, readingsFor, type RunReadings, waitsOf } from '../readings/measurement.js';
import type { Happening } from '../../recording/activity.js';
import type { RecordedRun, Recording } from '../../recording/format.js';

const PROCESSES = ['Sound', 'Page', 'Server'] as const;
/** More slices than this at once are left out of a track. */
const MOST_LANES = 50;

interface Slice {
  process: (typeof PROCESSES)[number];
  track: string;
  name: string;
  frame: number;
  endFrame?: number;
  args?: object;
}

function soundSlices(run: RecordedRun, read: RunReadings, measurement: Measurement): Slice[] {
  const slice = (track: string, name: string, frame: number, ms = 0): Slice => ({
    process: 'Sound',
    track,
    name,
    frame,
    endFrame: frame + msToFrames(Math.max(0, ms)),
  });
  const [main, waits] = [mainFigureOf(measurement), waitsOf(read)];
  const timed = SUMMARY_FIGURES.filter((name) => name !== main || waits.length === 0).flatMap((name) =>
    readingsFor(read, name).flatMap(({ frame, [name]: ms }) =>
      frame === undefined || typeof ms !== 'number'
        ? []
        : { ...slice(FIGURES[name].label, name, frame, ms), args: { ms } },
    ),
  );
  const stretches = (['agentSounds', 'dropouts', 'crackles'] as const).flatMap((key) =>
    (read[key] ?? []).map(({ lengthMs, frame, kind }) =>
      slice(key === 'agentSounds' ? 'Heard' : 'Faults', kind ?? key.slice(0, -1), frame, lengthMs),
    ),
  );
  const marks = (track: string, all: RecordedRun['marks']): Slice[] =>
    all.map(({ kind, label, frame, endFrame }) => ({ process: 'Sound', track, name: label ?? kind, frame, endFrame }));
  return [
    ...marks('Steps', run.marks),
    ...marks(
      'Played',
      run.trains.flatMap((train) => train.marks),
    ),
    ...waits.map(({ frame, lengthMs }) => slice(FIGURES[main].label, main, frame, lengthMs)),
    ...timed,
    ...stretches,
  ];
}

function sliceOf({ kind, name, frame, endFrame, bytes, count, parent }: Happening): Slice {
  const process = kind === 'span' || kind === 'server' ? 'Server' : 'Page';
  return { process, track: kind, name, frame, endFrame, args: { bytes, count, parent } };
}

export function timelineTrace({ runs, spans }: Recording, measurement: Measurement): string {
  const slices = [
    ...runs.flatMap((run, i) => soundSlices(run, measurement.runs[i] ?? { kind: 'clicks', readings: [] }, measurement)),
    ...[...runs.flatMap(({ activity }) => activity?.happenings ?? []), ...(spans?.happenings ?? [])].map(sliceOf),
  ].filter(({ frame, endFrame = frame }) => endFrame >= 0);
  const usAt = (frame: number): number => Math.round(1000 * framesToMs(Math.max(0, frame)));
  const events: object[] = PROCESSES.map((name, i) => ({
    ph: 'M',
    name: 'process_name',
    pid: i + 1,
    tid: 0,
    args: { name },
  }));
  // Slices on one thread must nest, so those that overlap get a thread each.
  const tracks = new Map<string, { tid: number; endUs: number }[]>();
  let threads = PROCESSES.length;
  for (const { process, track, name, frame, endFrame = frame, args } of slices.sort((a, b) => a.frame - b.frame)) {
    const [pid, ts, lanes] = [PROCESSES.indexOf(process) + 1, usAt(frame), tracks.get(track) ?? []];
    let lane = lanes.find(({ endUs }) => endUs <= ts);
    if (!lane && lanes.length >= MOST_LANES) continue;
    if (!lane) {
      tracks.set(track, [...lanes, (lane = { tid: ++threads, endUs: 0 })]);
      events.push({ ph: 'M', name: 'thread_name', pid, tid: lane.tid, args: { name: track } });
    }
    lane.endUs = Math.max(ts, usAt(endFrame));
    const shape = lane.endUs > ts ? { ph: 'X', dur: lane.endUs - ts } : { ph: 'i', s: 't' };
    events.push({ ...shape, name, cat: track, pid, tid: lane.tid, ts, args });
  }
  return JSON.stringify({ traceEvents: events, displayTimeUnit: 'ms' });
}
