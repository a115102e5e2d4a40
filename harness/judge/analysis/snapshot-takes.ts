// The runs of a scenario with `snapshot`, as takes to compare with its stored sound.
import path from 'node:path';
import { fault, type Fault } from '../../common/app-faults.js';
import { isFile } from '../../common/files.js';
import { lastOf } from '../../common/lists.js';
import { round } from '../../common/numbers.js';
import { framesToMs } from '../../common/time.js';
import { type Span, spanOf } from '../../sound/dsp/samples.js';
import { BusReader } from '../../recording/bus.js';
import { type RecordedRun, type Recording, RECORDING_FILES } from '../../recording/format.js';
import { lastStepOf, type Mark, stallsAmong } from '../../recording/marks.js';
import { factsOf } from '../../recording/methods.js';
import { type Changed, compareSounds } from '../../sound/snapshots/compare.js';
import { type Cause, readSnapshot, type Snapshot, snapshotOf } from '../../sound/snapshots/snapshot.js';

const NAMES: Partial<Record<Mark['kind'], string>> = { click: 'click', prompt: 'prompt', press: 'press' };

function causeOf({ kind, label, frame, endFrame = frame }: Mark): Cause[] {
  if (kind === 'step' || kind === 'during') return [{ label: `step "${label}"`, ...spanOf(frame, frame) }];
  return NAMES[kind] ? [{ label: NAMES[kind], ...spanOf(frame, kind === 'prompt' ? endFrame : frame) }] : [];
}

function spanOfRun(run: RecordedRun, isCarried: boolean): Span {
  const { startFrame, endFrame } = lastOf(run.trains);
  // What only finds out about the path differs from run to run.
  const from = isCarried || run.trains.length > 1 ? startFrame : (lastStepOf(run)?.frame ?? startFrame);
  return spanOf(from, endFrame);
}

/** One run's take, and where it begins in bus.wav. */
export function takeOf(dir: string, { method, lanes }: Recording, run: RecordedRun): Snapshot & { frame: number } {
  const isCarried = factsOf(method).microphone === 'carries';
  const [bus, span, played] = [new BusReader(dir, lanes), spanOfRun(run, isCarried), lastOf(run.trains).marks];
  const passages = played.filter(({ kind }) => isCarried && kind === 'passage');
  const causes = [
    ...[...run.marks, ...played].flatMap(causeOf),
    ...passages.map(({ frame }) => ({ label: 'start of the signal', ...spanOf(frame, frame) })),
  ];
  try {
    const speaker = { mid: bus.part('speaker', 'mid'), side: bus.part('speaker', 'side') };
    return { ...snapshotOf(speaker, span, causes, stallsAmong(run.marks)), frame: span.startFrame };
  } finally {
    bus.close();
  }
}

/** The first run that does not sound like a snapshot, by default the one that lies beside the recording. */
export function changeIn(
  dir: string,
  recording: Recording,
  file = path.join(dir, RECORDING_FILES.snapshot),
): (Changed & { run: number; frame: number }) | undefined {
  if (!recording.scenario.snapshot || !isFile(file)) return undefined;
  const expected = readSnapshot(file);
  for (const [i, run] of recording.runs.entries()) {
    const heard = takeOf(dir, recording, run);
    const differences = compareSounds(expected, heard, recording.scenario.snapshot);
    if (differences.length > 0) return { expected, heard, differences, run: i + 1, frame: heard.frame };
  }
  return undefined;
}

export function snapshotFaults(dir: string, recording: Recording): Fault[] {
  const change = changeIn(dir, recording);
  if (!change) return [];
  const [first, ...others] = change.differences;
  const { startFrame, endFrame } = first!.heard[0] ?? first!.expected[0] ?? spanOf(0, 0);
  const heard = [first!, ...others.slice(0, 2)].map(({ message }) => message).join(' ');
  const message = recording.runs.length > 1 ? `${heard} That was in run ${change.run}.` : heard;
  const found = fault('SOUND_CHANGED', message, change.frame + startFrame, change.frame + endFrame);
  return [{ ...found, atMs: round(framesToMs(startFrame), 0) }];
}
