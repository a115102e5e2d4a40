import path from 'node:path';
import type { Problem, Warning } from '../common/errors.js';
import { readStored } from '../common/files.js';
import type { CallStats } from '../network/call-stats.js';
import type { RelayCounters } from '../network/counters.js';
import type { Scenario } from '../scenario/scenario.js';
import type { Setting } from './setting.js';

export const RECORDING_FILES = {
  manifest: 'recording.json',
  bus: 'bus.wav',
  sound: 'sound.wav',
  /** The folder of the other side of a comparison. */
  reference: 'reference',
} as const;

/** Whether we write a file of this name in a recording's folder. A part-written one has more after the name. */
export function isRecordingFile(name: string): boolean {
  return /^(recording\.json|bus\.wav|sound\.wav|trace(-\d+)?\.(json|pftrace)\.gz)(\.\d+(\.partial)?)?$/.test(name);
}

export interface Environment {
  browser: string;
  os: string;
  kernel: string;
  cpu: string;
  cores: number;
  node: string;
  harness: string;
  rig: { server: string | null; sampleRateHz: number; periodMs: number };
}

/** Read back from the encoded chunks. */
export interface CodecStats {
  chunks: number;
  frameMs: number | null;
  bitrate: number | null;
  /** The share of the input that got no sound data, which is what DTX makes of silence. */
  emptyPercent: number | null;
  lookaheadMs: number;
  /** From the input that completed a frame to its decoded output. */
  processingMs: number | null;
}

/** What a pipeline saw of one run. */
export interface Observations {
  settings: Setting[];
  codec?: CodecStats;
  call?: CallStats;
  relay?: RelayCounters;
  warnings?: Warning[];
  /** Why the run's readings are not of the pipeline that was asked for. */
  problem?: Problem;
}

/** Clicks played in one go. Frames count from the start of bus.wav. */
export interface Train {
  /** A pilot finds the spacing, and gives no reading. */
  pilot: boolean;
  startFrame: number;
  endFrame: number;
  /** The time of `startFrame` on the trace's clock. */
  startUs: number;
  clickFrames: number[];
}

export interface RecordedRun extends Observations {
  trains: Train[];
  /** The least difference between the lengths of gaps. */
  unevennessMs: number;
  /** The share of all cores in use while the clicks played. */
  cpuPercent: number;
  /** The share that a virtual machine's host took: of that time, or of the whole run if that is more. */
  stolenPercent: number;
  /** The longest that the bus recording was held up. */
  stallMs: number;
}

export interface Baseline {
  formatVersion: 1;
  name: string;
  createdAt: string;
  environment: Environment;
  /** What was measured, without this machine's paths. */
  definition: Record<string, unknown>;
  /** The median end-to-end latency of each run. */
  runMediansMs: number[];
}

/** All that is needed to judge a measurement again, beside the files that it names. */
export interface Recording {
  formatVersion: 1;
  scenario: Scenario;
  environment: Environment;
  /** File names, in order. A long measurement has several. */
  traces: string[];
  /** An earlier trace had the peak detector on, so the streams may be older than these traces. */
  armedEarlier: boolean;
  runs: RecordedRun[];
  warnings: Warning[];
  pageLog: string[];
  /** The stored baseline as it stood then. */
  baseline?: Baseline;
  /** What cut the recording short. */
  failure?: Problem;
}

export function readRecording(dir: string): Recording {
  return readStored<Recording>(
    path.join(dir, RECORDING_FILES.manifest),
    'RECORDING_INVALID',
    ({ scenario, runs, traces, warnings }) =>
      typeof scenario?.name === 'string' &&
      Array.isArray(warnings) &&
      Array.isArray(runs) &&
      runs.every((run) => Array.isArray(run?.trains) && run.trains.length > 0) &&
      Array.isArray(traces) &&
      traces.every((file) => typeof file === 'string' && file === path.basename(file)),
  );
}
