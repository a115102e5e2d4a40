import { meanOrNull, present, round } from '../../common/numbers.js';
import type { Activity } from '../probes/trace/digest.js';
import { readingsOf, type RunReadings, type Stage, STAGES } from '../readings/measurement.js';
import type { ToldDelays } from '../../recording/activity.js';
import type { Observations } from '../../recording/observations.js';

/** Opus in a call runs in its normal mode. The other call codecs look ahead by almost nothing. */
const OPUS_LOOKAHEAD_MS = 6.5;
/** WebRTC fills a packet in blocks of this length. The time of the first block is already in the capture stage. */
const CALL_BLOCK_MS = 10;

interface StageSources extends Pick<Observations, 'codec' | 'call' | 'relay'> {
  activity?: Activity;
  delays?: ToldDelays;
  /** The means of the clicks that both instruments read, or of all where one is absent. */
  internalMs: number | null;
  endToEndMs: number | null;
}

type Parts = Partial<Record<Stage['name'], number | null>>;

function codecMsOf({ codec, call }: StageSources): number | null {
  if (codec) return codec.frameMs === null ? null : codec.frameMs + codec.lookaheadMs + (codec.processingMs ?? 0);
  if (!call?.packetMs) return null;
  return call.packetMs - CALL_BLOCK_MS + (call.codec === 'opus' ? OPUS_LOOKAHEAD_MS : 0);
}

function partsOf(sources: StageSources): Parts {
  const { activity, delays, call, relay, internalMs, endToEndMs } = sources;
  const [renderMs, deviceMs] = [activity?.renderDelayMs.mean ?? null, activity?.deviceDelayMs.mean ?? null];
  const parts: Parts = {
    capture: delays?.captureMs ?? activity?.captureDelayMs.mean,
    page: call && internalMs === null ? delays?.graphMs : null,
    codec: codecMsOf(sources),
    network: relay?.appliedDelayMs ? relay.appliedDelayMs.mean * (relay.passes ?? 1) : call?.linkMs,
    jitterBuffer: call?.jitterBufferMs,
    playout: renderMs !== null && deviceMs !== null ? Math.max(0, renderMs - deviceMs) : delays?.outputMs,
  };
  const total = (): number => present(Object.values(parts)).reduce((sum, ms) => sum + ms, 0);
  // Nothing traces the page's own buffers, so it gets what is left of Chrome's time.
  if (internalMs !== null && present([parts.capture, parts.playout]).length === 2)
    parts.page = Math.max(0, internalMs - total());
  if (endToEndMs !== null) parts.rig = deviceMs;
  return { ...parts, unexplained: (endToEndMs ?? internalMs!) - total() };
}

function sourcesOf(run: RunReadings): StageSources {
  const clicks = readingsOf(run, 'clicks');
  const both = clicks.filter(({ internalMs }) => internalMs !== null);
  return {
    ...run,
    internalMs: meanOrNull(both.map(({ internalMs }) => internalMs)),
    endToEndMs: meanOrNull((both.length > 0 ? both : clicks).map(({ endToEndMs }) => endToEndMs)),
  };
}

/** The mean split over the runs that have a reading. */
export function stagesOf(all: RunReadings[], activities: Activity[], delays: ToldDelays[] = []): Stage[] {
  const runs = all.map((run, i) => ({ ...sourcesOf(run), activity: activities[i], delays: delays[i] }));
  const read = runs.filter(({ internalMs, endToEndMs }) => (endToEndMs ?? internalMs) !== null);
  // A run without the trace's reading has no page stage, so mixing it in would not add up.
  const traced = read.filter(({ internalMs }) => internalMs !== null);
  const parts = (traced.length > 0 ? traced : read).map(partsOf);
  return STAGES.filter((name) => present(parts.map((each) => each[name])).length > 0).map((name) => ({
    name,
    ms: round(meanOrNull(parts.map((each) => each[name] ?? 0))!, 2),
    estimate: name !== 'network' || !read[0]?.relay,
  }));
}
