import { LatencyError } from '../../../common/errors.js';
import { lastIndexAtMost, RunningStats } from '../../../common/numbers.js';
import { checkKeptCount, type TraceEvent } from '../../../environment/tracing/read/event.js';
import { readTrace } from '../../../environment/tracing/read/read-trace.js';
import { GAP_EVENT } from '../../../environment/tracing/segments.js';
import { pairEdges, type PeakEdge, type Slice } from './slices.js';
import { eventMismatch, EVENTS } from './events.js';

/** A little longer than the largest usual buffer. */
const UNDERRUN_SLOT_US = 25_000;

export interface TraceSpan {
  startUs: number;
  endUs: number;
}

/** What the audio streams did during one stretch of a trace. */
export class Activity {
  /** For each stream, from its first buffer to its last. */
  readonly inputs = new Map<string, TraceSpan>();
  readonly outputs = new Map<string, TraceSpan>();
  /** The age of captured audio when the page gets it. */
  readonly captureDelayMs = new RunningStats();
  /** The time left until rendered audio is heard: as the page renders it, and as it leaves Chrome. */
  readonly renderDelayMs = new RunningStats();
  readonly deviceDelayMs = new RunningStats();
  readonly deviceBufferFrames = new RunningStats();
  /** Buffers that Chrome dropped or rendered too late. */
  missedBuffers = 0;
  /** The slots of time in which Web Audio ran out of a media stream's sound. */
  readonly underrunSlots = new Set<number>();

  constructor(readonly span: TraceSpan) {}

  /** Chrome reports an underrun for each buffer that it lasts, so neighbouring ones are one. */
  get glitches(): number {
    return this.missedBuffers + [...this.underrunSlots].filter((slot) => !this.underrunSlots.has(slot - 1)).length;
  }
}

/** The little that we keep of traces, however large they are. */
export class TraceDigest {
  readonly slices: Slice[] = [];
  readonly activities: Activity[];
  readonly opened: { kind: 'input' | 'output'; timeUs: number; params: string }[] = [];
  readonly audible: { stream: string; timeUs: number }[] = [];
  readonly firstBufferUs = { input: Infinity, output: Infinity };
  readonly gapsMs: number[] = [];
  /** For each event that does not look as we expect, how it differs. */
  readonly mismatches = new Map<string, string>();
  truncated = false;
  dataLost = false;
  #edges: PeakEdge[] = [];
  #kept = 0;

  /** `spans` are in order and do not overlap. */
  constructor(spans: TraceSpan[] = [{ startUs: -Infinity, endUs: Infinity }]) {
    this.activities = spans.map((span) => new Activity(span));
  }

  /** Slices are paired within each file, so none is read across the gap between two. */
  async add(file: string): Promise<this> {
    this.#edges = [];
    const outcome = await readTrace(file, {
      names: [...Object.values(EVENTS), GAP_EVENT],
      onEvent: (event) => this.#take(event),
    });
    for (const slice of pairEdges(this.#edges)) this.slices.push(slice);
    this.truncated ||= outcome.truncated;
    this.dataLost ||= outcome.dataLost;
    return this;
  }

  /** The streams that were running before any was seen to open. */
  get openBeforeTrace(): ('input' | 'output')[] {
    return (['input', 'output'] as const).filter(
      (kind) =>
        this.firstBufferUs[kind] <
        this.opened
          .filter((each) => each.kind === kind)
          .reduce((first, { timeUs }) => Math.min(first, timeUs), Infinity),
    );
  }

  /** A trace without the streams' own events would show no glitch however many there were. */
  get countsGlitches(): boolean {
    return this.firstBufferUs.output < Infinity && !this.mismatches.has(EVENTS.inputWrite);
  }

  #take(event: TraceEvent): void {
    if (event.name === GAP_EVENT) return this.#keep(this.gapsMs, Number(event.dur) / 1000);
    // Of the other slices, only the beginnings tell us anything.
    if (event.name !== EVENTS.peak && /^[eE]$/.test(event.ph)) return;
    const mismatch = eventMismatch(event);
    if (mismatch && event.name === EVENTS.peak) throw new LatencyError('TRACE_FORMAT_CHANGED', `${mismatch}.`);
    if (mismatch) return void this.mismatches.set(event.name, mismatch);

    const { name, ph, ts: timeUs, args = {} } = event;
    if (name === EVENTS.peak) this.#takePeak(event);
    else if (name === EVENTS.audible) this.#keep(this.audible, { stream: trackOf(event), timeUs });
    else if (name === EVENTS.inputOpened || name === EVENTS.outputOpened) {
      const kind = name === EVENTS.inputOpened ? 'input' : 'output';
      if (ph === 'b') this.#keep(this.opened, { kind, timeUs, params: String(args.params).slice(0, 300) });
    } else this.#takeCallback(event);
  }

  #takePeak(event: TraceEvent): void {
    const edge = { track: trackOf(event), timeUs: event.ts, aborted: event.args?.aborted as boolean | undefined };
    this.#keep(this.#edges, { ...edge, kind: event.ph === 'e' ? 'end' : 'begin' });
    if (event.ph === 'X') this.#keep(this.#edges, { ...edge, kind: 'end', timeUs: event.ts + event.dur! });
  }

  #takeCallback({ name, ts, args = {} }: TraceEvent): void {
    const kind = name === EVENTS.inputBuffer ? 'input' : name === EVENTS.outputBuffer ? 'output' : undefined;
    if (kind) this.firstBufferUs[kind] = Math.min(this.firstBufferUs[kind], ts);
    const activity = this.activities[lastIndexAtMost(this.activities, ts, ({ span }) => span.startUs)];
    if (!activity || ts > activity.span.endUs) return;

    if (kind) {
      const streams = kind === 'input' ? activity.inputs : activity.outputs;
      const id = String(args.this).slice(0, 40);
      const span = streams.get(id) ?? { startUs: ts, endUs: ts };
      if (!streams.has(id)) checkKeptCount(++this.#kept, 'audio streams and peaks');
      streams.set(id, { startUs: Math.min(span.startUs, ts), endUs: Math.max(span.endUs, ts) });
    } else if (name === EVENTS.pageCapture) activity.captureDelayMs.add(args['capture_delay (ms)'] as number);
    else if (name === EVENTS.pageRender) activity.renderDelayMs.add(args['playout_delay (ms)'] as number);
    else if (name === EVENTS.deviceRender) {
      activity.deviceDelayMs.add(args['playout_delay (ms)'] as number);
      activity.deviceBufferFrames.add(args['output buffer size'] as number);
    } else if (name === EVENTS.underrun) {
      checkKeptCount(activity.underrunSlots.add(Math.floor(ts / UNDERRUN_SLOT_US)).size, 'underruns');
    } else activity.missedBuffers += name === EVENTS.inputWrite ? (args.glitches as number) : 1;
  }

  #keep<T>(list: T[], item: T): void {
    checkKeptCount(++this.#kept, 'audio streams and peaks');
    list.push(item);
  }
}

function trackOf({ pid, id, id2 }: TraceEvent): string {
  return JSON.stringify(id2?.global ?? [pid, id2?.local ?? id]).slice(0, 80);
}

/** The most streams that ran at one time. */
export function mostAtOnce(streams: Map<string, TraceSpan>): number {
  const changes = [...streams.values()].flatMap(
    ({ startUs, endUs }) =>
      [
        [startUs, 1],
        [endUs, -1],
      ] as const,
  );
  let running = 0;
  return changes
    .sort((a, b) => a[0] - b[0] || b[1] - a[1])
    .reduce((most, [, change]) => Math.max(most, (running += change)), 0);
}
