import { present } from '../../common/numbers.js';
import { type Frames, framesToMs, type Ms, msToFrames } from '../../common/time.js';
import { SILENCE_LEVEL } from '../dsp/level.js';
import type { Candidate, Correlator } from './correlator.js';
import {
  COPY_CONFIDENCE,
  MATCH_CONFIDENCE,
  NEAR_LAG_MS,
  PLAIN_CONFIDENCE,
  SAME_LAG_MS,
  SAME_PATH_MS,
} from './thresholds.js';
import type { Arrival, WindowArrival } from './windows.js';

/** Either makes a match sure. Opus turns the phase of a voice's lowest harmonics, which can leave its waveform unlike. */
const SURE_CONFIDENCE = MATCH_CONFIDENCE / 2;
const SURE_COHERENCE = 0.2;

function isAtLagOf({ lagFrames }: Candidate, guide: Arrival | undefined): boolean {
  return guide !== undefined && Math.abs(framesToMs(lagFrames) - guide.lagMs) <= SAME_LAG_MS;
}

/** Finds one window's arrival by a path other than the known ones. A `guide` is the arrival of a window before or after. */
export class WindowFinder {
  constructor(
    readonly correlator: Correlator,
    readonly frames: Frames[],
    private readonly knownLagsFrames: (frame: Frames) => Frames[] = () => [],
  ) {}

  /** Within `withinMs` of the guide's lag. */
  near(index: number, guide: Arrival, withinMs: Ms = Infinity): WindowArrival | undefined {
    const [frame, lagFrames] = [this.frames[index]!, msToFrames(guide.lagMs)];
    // Under other sound a plain copy still shows by its gain.
    const hasGain = ({ gain }: Arrival, within: number): boolean => Math.abs(gain / guide.gain - 1) < within;
    // After an exact copy, the same lag is tried first. A search could miss a quiet window.
    const refined = guide.confidence >= COPY_CONFIDENCE ? this.correlator.refine(frame, lagFrames) : undefined;
    const copy = refined?.lagMs === guide.lagMs ? refined : undefined;
    if (copy && (copy.confidence >= COPY_CONFIDENCE || hasGain(copy, 0.05))) return { ...copy, index, isSure: true };
    const isWithin = (each: Candidate): boolean => Math.abs(framesToMs(each.lagFrames - lagFrames)) <= withinMs;
    const found = this.#pick(index, this.correlator.near(frame, lagFrames).filter(isWithin), guide);
    if (found) return copy && copy.confidence > found.confidence ? { ...found, ...copy } : found;
    const drowned = guide.confidence >= PLAIN_CONFIDENCE && this.correlator.at(frame, lagFrames);
    return drowned && drowned.confidence >= SURE_CONFIDENCE && hasGain(drowned, 0.15)
      ? { ...drowned, index, isSure: true }
      : undefined;
  }

  anywhere(index: number, maxLagFrames: Frames, guide: Arrival | undefined): WindowArrival | undefined {
    return this.#pick(index, this.correlator.upTo(this.frames[index]!, maxLagFrames), guide);
  }

  #pick(index: number, candidates: Candidate[], guide: Arrival | undefined): WindowArrival | undefined {
    const frame = this.frames[index]!;
    const guideFrames = guide && msToFrames(guide.lagMs);
    const others = this.knownLagsFrames(frame);
    const isNew = ({ lagFrames }: Candidate): boolean =>
      lagFrames > 0 && others.every((other) => Math.abs(lagFrames - other) > msToFrames(SAME_PATH_MS));
    // A window in which the lag moves has two peaks. Either counts if the window beside it had it too.
    const fresh = candidates.filter((each) => (each.isClear || isAtLagOf(each, guide)) && isNew(each));
    const best = Math.max(...fresh.map(({ coherence }) => coherence));
    const distance = ({ lagFrames }: Candidate): number => Math.abs(lagFrames - (guideFrames ?? 0));
    const [nearest] = fresh.filter(({ coherence }) => coherence >= best / 2).sort((a, b) => distance(a) - distance(b));
    if (!nearest) return undefined;
    const arrival = this.correlator.refine(frame, nearest.lagFrames);
    const isRepeat = present([...others, guideFrames])
      .map((other) => msToFrames(arrival.lagMs) - other)
      .some((apart) => Math.abs(apart) > msToFrames(NEAR_LAG_MS) && this.correlator.repeats(frame, apart));
    const isSure = arrival.confidence >= SURE_CONFIDENCE || nearest.coherence >= SURE_COHERENCE;
    // A steady hum leaves traces that line up from window to window, far under anything that can be heard.
    return isRepeat || (!isSure && arrival.gain < SILENCE_LEVEL) ? undefined : { ...arrival, index, isSure };
  }
}
