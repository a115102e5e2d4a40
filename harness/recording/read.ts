// Reads a recording of any version as the latest, so that no reader knows two formats.
import path from 'node:path';
import { median } from 'simple-statistics';
import { LatencyError } from '../common/errors.js';
import { displayPath } from '../common/files.js';
import { nonEmpty } from '../common/lists.js';
import { msToFrames } from '../common/time.js';
import { playsForOf } from '../scenario/resolve.js';
import { type Baseline, type Environment, type RecordedRun, type Recording, RECORDING_FILES } from './format.js';
import type { Train } from './marks.js';
import { type MethodName, METHODS } from './methods.js';
import { readStored } from './stored.js';

interface TrainV1 extends Omit<Train, 'marks'> {
  /** Where each click, passage, prompt or press starts. */
  clickFrames: number[];
  promptEndFrames?: number[];
  clockErrorMs?: number;
}

interface RunV1 extends Omit<RecordedRun, 'trains' | 'marks'> {
  trains: TrainV1[];
  stalls?: { frame: number; lengthMs: number }[];
}

interface RecordingV1 extends Omit<Recording, 'formatVersion' | 'method' | 'lanes' | 'parts' | 'runs'> {
  formatVersion: 1;
  method?: MethodName;
  runs: RunV1[];
}

function fromVersion1({ method = 'clicks', ...recording }: RecordingV1): Recording {
  const trainOf = ({ clickFrames, promptEndFrames, clockErrorMs, ...train }: TrainV1): Train => ({
    ...train,
    marks: nonEmpty(
      clickFrames.map((frame, i) => ({
        kind: METHODS[method].plays,
        frame,
        endFrame: promptEndFrames?.[i],
        errorMs: clockErrorMs,
      })),
    ),
  });
  const runOf = ({ trains, stalls, ...run }: RunV1): RecordedRun => ({
    ...run,
    trains: nonEmpty(trains.map(trainOf)),
    marks: (stalls ?? []).map(({ frame, lengthMs }) => ({
      kind: 'stall',
      frame,
      endFrame: frame + msToFrames(lengthMs),
    })),
    stallsUnknown: stalls ? undefined : true,
  });
  return {
    ...recording,
    formatVersion: 2,
    method,
    lanes: [
      { name: 'mic', channels: 1 },
      { name: 'speaker', channels: 1 },
    ],
    parts: recording.scenario.tap === 'also' && method !== 'tap' ? ['tap'] : [],
    runs: recording.runs.map(runOf),
  };
}

function completedEnvironment(environment: Environment): Environment {
  return { engine: 'chromium', ...environment, rig: { kind: 'pulse', ...environment.rig } };
}

/** With the keys that earlier releases did not store. */
export function completedBaseline(stored: Baseline): Baseline {
  const { figure = 'endToEndMs', runMediansMs, moments, environment } = stored;
  const medians = Object.entries({ ...moments, [figure]: runMediansMs }).map(([name, each]) => [name, median(each)]);
  const figures = Object.fromEntries(medians) as Baseline['figures'];
  return { figures, ...stored, figure, environment: completedEnvironment(environment) };
}

const hasItems = (list: unknown): list is unknown[] => Array.isArray(list) && list.length > 0;

function isWhole(stored: Partial<Recording | RecordingV1>): boolean {
  const { scenario, environment, runs, traces, warnings } = stored;
  const isWholeTrain = (train: Partial<Train & TrainV1> | null): boolean =>
    hasItems(stored.formatVersion === 1 ? train?.clickFrames : train?.marks);
  return (
    typeof scenario?.name === 'string' &&
    Boolean(environment) &&
    Array.isArray(warnings) &&
    Array.isArray(runs) &&
    runs.every((run) => hasItems(run?.trains) && run.trains.every(isWholeTrain)) &&
    Array.isArray(traces) &&
    traces.every((file) => typeof file === 'string' && file === path.basename(file)) &&
    (stored.formatVersion !== 2 ||
      [stored.lanes, stored.parts, ...(stored.runs ?? []).map(({ marks }) => marks)].every(Array.isArray))
  );
}

export function readRecording(dir: string): Recording {
  const file = path.join(dir, RECORDING_FILES.manifest);
  const stored = readStored<Recording | RecordingV1>(file, 'RECORDING_INVALID', isWhole, 2);
  const methods = [stored.method ?? 'clicks', ...(stored.formatVersion === 2 ? stored.parts : [])];
  if (!methods.every((method) => Object.hasOwn(METHODS, method))) {
    throw new LatencyError(
      'RECORDING_INVALID',
      `${displayPath(dir)} was made by a method that this release does not have.`,
      'Upgrade playwright-audio-latency to read it.',
    );
  }
  // Earlier releases went by the budget itself.
  stored.scenario.playsFor ??= playsForOf(stored.scenario.budget ?? {});
  stored.environment = completedEnvironment(stored.environment);
  stored.baseline &&= completedBaseline(stored.baseline);
  return stored.formatVersion === 1 ? fromVersion1(stored) : stored;
}
