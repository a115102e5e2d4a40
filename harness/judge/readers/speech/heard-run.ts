// How a run of speech or noise sounded, by the path that is judged.
import { fault, type Fault } from '../../../common/app-faults.js';
import { round } from '../../../common/numbers.js';
import { framesToMs } from '../../../common/time.js';
import { amplitudeRatio } from '../../../sound/dsp/level.js';
import type { ReadSamples, Span } from '../../../sound/dsp/samples.js';
import type { Copy } from '../../../sound/listening/copy.js';
import { cracklesOf } from '../../../sound/listening/crackles.js';
import type { Passage } from '../../../sound/listening/gaps.js';
import { goneShareOf } from '../../../sound/listening/losses.js';
import { differencesIn } from '../../readings/comparison.js';
import { type RunReadings, type Stretch, stretchOf } from '../../readings/measurement.js';
import type { ReaderSources } from '../../readings/reader.js';
import { isCall, type Traits } from '../../../recording/observations.js';
import { leastDelayMs, type Scenario } from '../../../scenario/scenario.js';

/** A delay effect's repeat and a sidetone are softer than this, against the sound itself. */
const DOUBLED_GAIN = amplitudeRatio(-4.5);

interface Circumstances {
  loudPower: number;
  isNoise: boolean;
  /** Every way that the sound came out, the earliest first. */
  copies: Copy[];
  traits?: Traits;
  /** Nothing came out while the call was cut, so it has no sidetone. */
  isAllCall: boolean;
}

function doubling(
  { arrival, room, endpoints, network }: Scenario,
  { copies, traits, isAllCall }: Circumstances,
): Fault[] {
  // `arrival` says that there are several on purpose, and a leak sends the sound round again.
  if (arrival ?? room?.leakDb !== undefined) return [];
  // In the sender's own page, the first may be a sidetone at any level.
  const mayBeSidetone = (copy: Copy, i: number): boolean =>
    !endpoints &&
    !isAllCall &&
    (network ? copy.arrivals[0]!.lagMs < leastDelayMs(network) || i === 0 : isCall(traits) && i === 0);
  const [loud, next] = copies.filter((copy, i) => !mayBeSidetone(copy, i)).sort((a, b) => b.gain - a.gain);
  if (!loud || !next || next.gain < DOUBLED_GAIN * loud.gain) return [];
  const { startFrame, endFrame } = next.outSpan;
  const apartMs = round(framesToMs(Math.abs(next.lagFramesAt(startFrame) - loud.lagFramesAt(startFrame))), 0);
  const heard = `The sound came out twice at about the same level, ${apartMs} ms apart (if the first is a sidetone, set \`arrival\`)`;
  return [fault('PLAYS_TWICE', heard, startFrame, endFrame)];
}

export function heardRun(
  { scenario, bus }: ReaderSources,
  passage: Passage & { raw: Passage },
  read: RunReadings,
  circumstances: Circumstances,
): { read: RunReadings; faults: Fault[] } {
  const [{ loudPower, isNoise, copies }, { raw }] = [circumstances, passage];
  const others = copies.filter(({ arrivals }) => !arrivals.some((arrival) => raw.copy.arrivals.includes(arrival)));
  const further = others.map((other): ReadSamples => {
    const [aligned, gain] = [raw.copy.aligned(other.delayed), other.gain / raw.copy.gain];
    return (from, count) => aligned(from, count).map((sample) => gain * sample);
  });
  const { holes, faults } = differencesIn(
    {
      passage,
      beside: [...further, ...(scenario.room ? [bus.lane('room')] : [])],
      cancelsEcho: circumstances.traits?.cancelsEcho,
      ears: passage.isRetimed ? undefined : bus.eachEar('speaker'),
    },
    loudPower,
    isNoise,
  );
  const placed = (span: Span): Stretch =>
    stretchOf(span, passage.copy.frames[0]!, span.startFrame + raw.copy.lagFramesAt(span.startFrame));
  const readings = read.readings.map((click) => {
    const goneShare = round(goneShareOf(passage, holes, click.frame!), 2);
    return goneShare > 0 ? { ...click, goneShare } : click;
  });
  return {
    read: {
      ...read,
      readings,
      dropouts: holes.map(placed),
      crackles: cracklesOf(raw, holes, copies).map(placed),
    },
    faults: [...faults, ...doubling(scenario, circumstances)],
  };
}
