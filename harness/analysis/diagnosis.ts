import { LatencyError, type Problem, problem, type Warning } from '../common/errors.js';
import { peakOf, round } from '../common/numbers.js';
import { plural } from '../common/text.js';
import { SAMPLE_RATE_HZ } from '../common/time.js';
import type { BusReader } from '../recording/bus.js';
import type { Recording } from '../recording/format.js';
import { known, type Setting, setting } from '../recording/setting.js';
import type { Scenario } from '../scenario/scenario.js';
import { mostAtOnce, type TraceDigest } from './digest.js';
import { SILENCE_LEVEL } from './matcher.js';
import { EVENTS, LATENCY_CATEGORY } from './trace-schema.js';

const BUSY_CPU_PERCENT = 90;
const BUSY_STALL_MS = 100;
/** From here on, small buffers slip often. docs/method.md has the figures. */
export const BUSY_STOLEN_PERCENT = 5;
/** Chrome's peak detector fires above this. */
const LOUD_LEVEL = 0.5;
const LATENCY_TAGS: Record<string, string> = {
  LatencyInteractive: 'interactive',
  LatencyRtc: 'balanced',
  LatencyPlayback: 'playback',
};

/** A trace of peaks alone says nothing of the streams. */
function showsNo(streams: 'inputs' | 'outputs', digest: TraceDigest, { detail }: Scenario['trace']): boolean {
  return detail !== 'peaks' && digest.activities.every((activity) => activity[streams].size === 0);
}

/** Why no click came back. */
export function whyNothingHeard({ runs, scenario }: Recording, bus: BusReader, digest?: TraceDigest): Problem {
  const none = (streams: 'inputs' | 'outputs'): boolean =>
    digest?.mismatches.size === 0 && showsNo(streams, digest, scenario.trace);
  if (none('inputs'))
    return problem(
      'NO_CAPTURE',
      'The page never captured audio: no microphone stream was running while the clicks played.',
    );
  if (none('outputs'))
    return problem('NO_PLAYBACK', 'The page captured audio but never played any: no output stream was running.');

  const read = bus.channel('output');
  let peak = 0;
  for (const { startFrame, endFrame } of runs.flatMap(({ trains }) => trains)) {
    for (let frame = startFrame; frame < endFrame; frame += SAMPLE_RATE_HZ)
      peak = Math.max(peak, peakOf(read(frame, SAMPLE_RATE_HZ)));
  }
  const { relay } = runs.at(-1)!;
  if (relay && relay.forwarded < relay.received / 2) {
    return problem(
      'MEDIA_NOT_FLOWING',
      `No click came through: the relay dropped ${relay.received - relay.forwarded} of ${relay.received} packets.`,
    );
  }
  if (peak >= 4 * SILENCE_LEVEL) {
    return problem(
      'OUTPUT_UNRECOGNIZED',
      `The output had sound, up to ${round(20 * Math.log10(peak), 0)} dB, but none of it followed the clicks.`,
    );
  }
  const isProcessed = Object.values(scenario.capture ?? {}).some(Boolean);
  const hint = isProcessed ? ' Voice processing may have removed them all.' : '';
  return problem('OUTPUT_SILENT', `Clicks went into the microphone, but the output stayed silent, as if muted.${hint}`);
}

/** Clicks did go through, so a trace without them, or without the streams that carried them, is not one we can read. */
export function requireKnownEvents(digest: TraceDigest, click: Float32Array, trace: Scenario['trace']): void {
  if (digest.truncated || digest.dataLost) {
    throw new LatencyError(
      'TRACE_DATA_LOST',
      `The trace ${digest.truncated ? 'is truncated' : 'lost events'}, so its slices cannot be trusted.`,
    );
  }
  for (const [name, streams] of [
    [EVENTS.inputBuffer, 'inputs'],
    [EVENTS.outputBuffer, 'outputs'],
  ] as const) {
    if (showsNo(streams, digest, trace))
      throw new LatencyError(
        'TRACE_FORMAT_CHANGED',
        `${digest.mismatches.get(name) ?? `The trace has no ${name} event`}.`,
      );
  }
  if (digest.slices.length === 0 && peakOf(click) > LOUD_LEVEL) {
    const remedy = `Use Chrome 114 or later, with the category ${LATENCY_CATEGORY}; or set \`trace: off\` to measure end to end only.`;
    throw new LatencyError(
      'TRACE_NO_PEAKS',
      `Loud clicks went through, but the trace has no ${EVENTS.peak} slice.`,
      remedy,
    );
  }
}

/** What the trace shows against the method's conditions. */
export function traceWarnings(digest: TraceDigest, detail?: Scenario['trace']['detail']): Warning[] {
  if (detail === 'peaks') {
    return [
      {
        code: 'TRACE_PEAKS_ONLY',
        message:
          'The trace holds only peaks, so it shows no stages or glitches, nor how many streams were open. For those, set `trace.detail: full`.',
      },
    ];
  }
  const most = (streams: 'inputs' | 'outputs'): number =>
    Math.max(...digest.activities.map((activity) => mostAtOnce(activity[streams])));
  const warnings = [...digest.mismatches.values()].map((mismatch) => ({
    code: 'TRACE_FORMAT_CHANGED',
    message: `${mismatch}, so what depends on that event is left out.`,
  }));
  if (most('inputs') > 1) {
    warnings.push({
      code: 'MULTIPLE_INPUTS',
      message: `Several inputs were open at once (${most('inputs')}); the trace's method needs exactly one.`,
    });
  }
  if (most('outputs') > 1) {
    warnings.push({
      code: 'MULTIPLE_OUTPUTS',
      message: `Several outputs were open at once (${most('outputs')}); the trace's method holds only while all but one stay silent.`,
    });
  }
  return warnings;
}

export function machineWarnings({ runs }: Recording): Warning[] {
  const busy = runs.filter(
    ({ cpuPercent, stolenPercent, stallMs }) =>
      cpuPercent >= BUSY_CPU_PERCENT || stolenPercent >= BUSY_STOLEN_PERCENT || stallMs >= BUSY_STALL_MS,
  );
  if (busy.length === 0) return [];
  const worst = (key: 'cpuPercent' | 'stolenPercent' | 'stallMs'): number =>
    Math.round(Math.max(...busy.map((run) => run[key])));
  const evidence = `CPU up to ${worst('cpuPercent')}%, up to ${worst('stolenPercent')}% of the time taken by its host, audio held up to ${worst('stallMs')} ms`;
  return [
    {
      code: 'MACHINE_BUSY',
      message: `The machine was busy during ${busy.length} of ${plural(runs.length, 'run')} (${evidence}). The readings are what happened, but a quiet machine may do better.`,
    },
  ];
}

/** One entry for each setting: an ignored one if any run had one, else a proven one. */
export function settingsOf({ runs, scenario }: Recording, digest?: TraceDigest): Setting[] {
  const rank = { ignored: 2, applied: 1, unverified: 0 };
  const settings = new Map<string, Setting>();
  for (const each of runs.flatMap((run) => run.settings)) {
    if (rank[each.state] >= rank[settings.get(each.key)?.state ?? 'unverified']) settings.set(each.key, each);
  }
  const stream = (kind: 'input' | 'output'): string =>
    digest?.opened.findLast((each) => each.kind === kind)?.params ?? '';
  const inputFrames = Number(/frames_per_buffer: (\d+)/.exec(stream('input'))?.[1]) || null;
  const outputFrames = Math.round(digest?.activities.at(-1)?.deviceBufferFrames.value ?? 0) || null;
  const hint = scenario.output?.latencyHint;
  const tags = (digest?.opened ?? []).flatMap(
    ({ params }) => LATENCY_TAGS[/latency_tag: (\w+)/.exec(params)?.[1] ?? ''] ?? [],
  );
  return [
    ...settings.values(),
    ...known([
      setting(
        'output.latencyHint',
        typeof hint === 'string' ? hint : null,
        typeof hint === 'string' ? (tags.find((tag) => tag === hint) ?? tags[0]) : null,
      ),
      setting('browser.bufferFrames', scenario.browser.bufferFrames, outputFrames),
      setting('browser.inputBufferFrames', null, inputFrames),
    ]),
  ];
}

export function ignoredSettingWarnings(settings: Setting[]): Warning[] {
  return settings
    .filter(({ state }) => state === 'ignored')
    .map(({ key, requested, applied }) => ({
      code: 'SETTING_IGNORED',
      message: `The browser ignored ${key}: ${requested} was asked for, and ${applied} applied.`,
    }));
}
