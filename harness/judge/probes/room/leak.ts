import { BUS_PERIOD_MS, type LaneName, type RoomLane } from '../../../common/lanes.js';
import { lastOf } from '../../../common/lists.js';
import { framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { gainOf } from '../../../sound/dsp/correlation.js';
import { energyOf, envelopeOf } from '../../../sound/dsp/level.js';
import type { ReadSamples } from '../../../sound/dsp/samples.js';
import { Correlator } from '../../../sound/listening/correlator.js';
import { HOP_FRAMES } from '../../../sound/listening/thresholds.js';
import type { BusReader } from '../../../recording/bus.js';
import type { RecordingOfRuns } from '../../../recording/format.js';
import { type Setting, setting } from '../../../recording/setting.js';
import type { Scenario } from '../../../scenario/scenario.js';

/** The gain must be known this closely, which loud noise beside a faint leak can prevent. */
const MOST_ERROR = 0.06;

/** Each endpoint's room, with the speaker that leaks into it. */
export function roomsOf({
  room,
  endpoints,
}: Scenario): { lane: RoomLane; leak?: { from: LaneName; gainDb: number; delayMs: number } }[] {
  if (!room) return [];
  const speakers: LaneName[] = endpoints ? ['senderSpeaker', 'speaker'] : ['speaker'];
  return speakers.map((from, i) => ({
    lane: i === 0 ? 'room' : 'receiverRoom',
    leak: room.leakDb === undefined ? undefined : { from, gainDb: room.leakDb, delayMs: room.leakDelayMs },
  }));
}

/** Filters out a room's hum. It gives little weight to high frequencies, where a delay of part of a sample would read as a loss. */
const midBand = (samples: Float32Array): Float32Array =>
  samples.map((sample, i) => sample - (samples[i - 16] ?? sample));

/** The leak as the recording shows it. */
function leakIn(
  speaker: ReadSamples,
  room: ReadSamples,
  fromFrame: number,
  toFrame: number,
): { gainDb: number; delayMs: number } | undefined {
  const played = midBand(speaker(fromFrame, Math.min(10 * SAMPLE_RATE_HZ, toFrame - fromFrame)));
  const correlator = new Correlator({ input: speaker, output: room });
  // A steady hum matches at many lags, so the windows in which the level changes most are tried.
  const lags = envelopeOf(played, HOP_FRAMES)
    .map((energy, i, all) => ({ frame: fromFrame + (i - 1) * HOP_FRAMES, rise: energy - (all[i - 1] ?? 0) }))
    .sort((a, b) => b.rise - a.rise)
    .slice(0, 4)
    .flatMap(({ frame }) =>
      correlator
        .upTo(frame, msToFrames(600), undefined, -msToFrames(30))
        .map(({ lagFrames }) => msToFrames(correlator.refine(frame, lagFrames).lagMs)),
    );
  const [best] = [...new Set(lags.flatMap((lag) => [lag - 1, lag, lag + 1]))]
    .map((lagFrames) => {
      const heard = midBand(room(fromFrame + lagFrames, played.length));
      const gain = gainOf(played, heard);
      const rest = Math.max(0, energyOf(heard) / (gain ** 2 * energyOf(played)) - 1);
      // Speech has about one independent sample in each ten.
      return { lagFrames, gain, error: Math.sqrt((10 * rest) / played.length) };
    })
    .sort((a, b) => b.gain - a.gain);
  if (!best || !(best.gain > 0 && best.error < MOST_ERROR)) return undefined;
  return { gainDb: 20 * Math.log10(best.gain), delayMs: framesToMs(best.lagFrames) };
}

/** The level and the delay that the leak really had, in each run. */
export function leakSettings(bus: BusReader, { scenario, runs }: RecordingOfRuns): Setting[] {
  const { lane, leak } = roomsOf(scenario).at(-1) ?? {};
  if (!lane || !leak) return [];
  return runs.flatMap(({ trains }) => {
    const { marks, endFrame } = lastOf(trains);
    const found = leakIn(
      bus.part(leak.from, 'mid'),
      bus.lane(lane),
      marks[0].frame,
      endFrame - msToFrames(leak.delayMs + 50),
    );
    return [
      setting('room.leakDb', leak.gainDb, found?.gainDb, 1),
      setting('room.leakDelayMs', leak.delayMs, found?.delayMs, BUS_PERIOD_MS),
    ];
  });
}
