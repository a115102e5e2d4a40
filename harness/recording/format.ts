import type { Problem } from '../common/errors.js';
import type { LaneName, RigFacts } from '../common/lanes.js';
import type { NonEmpty } from '../common/lists.js';
import type { Warning } from '../common/warnings.js';
import type { FigureName, SummaryFigure } from '../scenario/figures.js';
import type { Engine, Scenario } from '../scenario/scenario.js';
import type { Transcript } from '../sound/words/match.js';
import type { Happening } from './activity.js';
import type { Graph } from './graph.js';
import type { Mark, Train } from './marks.js';
import type { MethodName } from './methods.js';
import type { Observations } from './observations.js';
import type { Tapped } from './tap.js';

export const RECORDING_FILES = {
  manifest: 'recording.json',
  bus: 'bus.wav',
  sound: 'sound.wav',
  /** A copy of the sound that the runs were compared with. */
  snapshot: 'snapshot.wav',
  /** For Perfetto. It is made from the rest. */
  timeline: 'timeline.perfetto.json',
  /** The folder of the other side of a comparison. */
  reference: 'reference',
} as const;

/** Whether we write a file of this name in a recording's folder. A part-written one has more after the name. */
export function isRecordingFile(name: string): boolean {
  return /^(recording\.json|bus(-[\w-]+)?\.wav|sound(-\d+)?\.wav|snapshot\.wav|take-\d+(-decoded)?\.\w+|timeline\.perfetto\.json|tap-\d+\.f32\.gz|trace(-\d+)?\.(json|pftrace)\.gz)(\.\d+(\.partial)?)?$/.test(
    name,
  );
}

export interface Environment {
  /** Without this key, chromium. */
  engine?: Engine | 'command';
  /** Where the second endpoint is of another. */
  receiverEngine?: Engine;
  /** Its version, or a command's name. */
  browser: string;
  os: string;
  kernel: string;
  cpu: string;
  cores: number;
  node: string;
  harness: string;
  rig: RigFacts;
}

export interface Lane {
  name: LaneName;
  channels: 1 | 2;
}

export interface RecordedRun extends Observations {
  trains: NonEmpty<Train>;
  /** For clicks: the least by which the gaps between them differ, which tells one click from the next. */
  unevennessMs: number;
  /** The share of all cores in use while the signal played. */
  cpuPercent: number;
  /** The share that a virtual machine's host took: of that time, or of the whole run if that is more. */
  stolenPercent: number;
  /** The longest that the bus recording was held up, other than by our own work. */
  stallMs: number;
  /** What happened beside what was played, in order. */
  marks: Mark[];
  /** The run was recorded by a release that marked no stalls. */
  stallsUnknown?: true;
  tap?: Tapped;
  /** The length of each file in the stored sound, where it is a list's. */
  fileFrames?: number[];
  /** How far the stored copy of the first file is over the file itself. */
  fileGainDb?: number;
  /** A recorder's file as the app made it, and the same decoded; or why there is none. */
  take?: { file?: string; sound?: string; fault?: string };
  /** What was played while the call or the link was cut. If any of it came out, the sound takes another way. */
  cut?: Cut;
}

export interface Cut {
  of: 'link' | 'call';
  train: Train;
}

export interface Part {
  name: string;
  kind: string;
  ms: number;
}

export interface Baseline {
  formatVersion: 1;
  name: string;
  createdAt: string;
  environment: Environment;
  /** What was measured, without secrets or this machine's paths. */
  definition: Record<string, unknown>;
  /** The main figure. Without this key, `endToEndMs`. */
  figure?: SummaryFigure;
  /** The main figure's median in each run. */
  runMediansMs: number[];
  /** Likewise for each of `SIDE_FIGURES` that was read. */
  moments?: Partial<Record<SummaryFigure, number[]>>;
  /** Each figure as one number, to show beside a later run's. No gate goes by these. */
  figures?: Partial<Record<FigureName, number>>;
  /** The length of each row of its waterfall, or of each stage, to name the one that grows. */
  parts?: Part[];
  /** The Web Audio graph, whose delay is the same on any machine. */
  graph?: Graph;
}

/** All that is needed to judge a measurement again, beside the files that it names. */
export interface Recording {
  formatVersion: 2;
  /** It has no secret. Its paths are cut to names, and its signal is the one in this folder, so that the recording can move. */
  scenario: Scenario;
  /** What was measured, as a baseline holds it. */
  definition?: Baseline['definition'];
  environment: Environment;
  method: MethodName;
  lanes: Lane[];
  /** The methods that took runs of their own, each in a folder of its name. */
  parts: MethodName[];
  /** File names, in order. A long measurement has several. */
  traces: string[];
  /** Chrome dropped events from them. */
  traceDataLost?: boolean;
  /** An earlier trace had the peak detector on, so the streams may be older than these traces. */
  armedEarlier: boolean;
  runs: RecordedRun[];
  /** What a recognizer heard in each answer. */
  words?: ({ startFrame: number; endFrame: number } & Transcript)[];
  /** The server's spans that fell in a run. */
  spans?: { happenings: Happening[]; warnings: Warning[] };
  warnings: Warning[];
  pageLog: string[];
  /** A copy of the stored baseline, from when this was recorded. */
  baseline?: Baseline;
  /** What cut the recording short. */
  failure?: Problem;
}

export interface RecordingOfRuns extends Recording {
  runs: NonEmpty<RecordedRun>;
}
