import { present } from '../../../common/numbers.js';
import { msToFrames } from '../../../common/time.js';
import type { Arrival } from '../../../readings/arrivals.js';
import { SILENCE_LEVEL } from '../../../recording/bus.js';
import { type Correlator, type Peak, SEARCH_FRAMES } from './correlator.js';

export const SAME_LAG_MS = 1.5;
/** A jitter buffer moves by less than this within a second. */
export const NEAR_LAG_MS = 60;
/** Two paths closer than this are one. */
export const SAME_PATH_MS = 25;
/** Searches overlap by this much, since a peak at the edge of one is weakened. */
const EDGE_FRAMES = msToFrames(30);
/** Either makes a match sure. Opus turns the phase of a voice's lowest harmonics, which can leave its waveform unlike. */
const SURE_CONFIDENCE = 0.3;
const SURE_COHERENCE = 0.2;
/** The output is the input itself, as on a path with no codec. */
const COPY_CONFIDENCE = 0.999;
/** A path that is weaker than this beside the best is not followed in its place. */
const RIVAL_SHARE = 0.5;

export interface WindowArrival extends Arrival {
  /** Which window. */
  index: number;
  /** It may differ from its neighbours by as much as a jitter buffer moves. */
  isSure: boolean;
}

function isAtLagOf({ lagFrames }: Peak, guide: Arrival | undefined): boolean {
  return guide !== undefined && Math.abs(lagFrames - msToFrames(guide.lagMs)) <= msToFrames(SAME_LAG_MS);
}

/** Finds one window's arrival by a path other than the known ones. A `guide` is the arrival of a window before or after. */
export class WindowFinder {
  constructor(
    private readonly correlator: Correlator,
    readonly frames: number[],
    private readonly knownLagsFrames: (frame: number) => number[],
  ) {}

  at(index: number, guide: Arrival): WindowArrival | undefined {
    const peaks = (): Peak[] => this.#peaksNear(index, guide).filter((peak) => isAtLagOf(peak, guide));
    return this.#copy(index, guide) ?? this.#pick(index, peaks(), guide);
  }

  near(index: number, guide: Arrival): WindowArrival | undefined {
    return this.#copy(index, guide) ?? this.#pick(index, this.#peaksNear(index, guide), guide);
  }

  anywhere(index: number, maxLagFrames: number, guide: Arrival | undefined): WindowArrival | undefined {
    const peaks: Peak[] = [];
    for (let from = -EDGE_FRAMES; from < maxLagFrames; from += SEARCH_FRAMES - EDGE_FRAMES)
      peaks.push(...this.correlator.search(this.frames[index]!, from));
    return this.#pick(index, peaks, guide);
  }

  /** A copy needs no search, in which a quiet window may be drowned by a loud one beside it. */
  #copy(index: number, { confidence, lagMs }: Arrival): WindowArrival | undefined {
    if (confidence < COPY_CONFIDENCE) return undefined;
    const arrival = this.correlator.refine(this.frames[index]!, msToFrames(lagMs));
    return arrival.lagMs === lagMs && arrival.confidence >= COPY_CONFIDENCE
      ? { ...arrival, index, isSure: true }
      : undefined;
  }

  #peaksNear(index: number, { lagMs }: Arrival): Peak[] {
    return this.correlator.search(this.frames[index]!, Math.max(-EDGE_FRAMES, msToFrames(lagMs) - SEARCH_FRAMES / 2));
  }

  #pick(index: number, peaks: Peak[], guide: Arrival | undefined): WindowArrival | undefined {
    const frame = this.frames[index]!;
    const guideFrames = guide && msToFrames(guide.lagMs);
    const others = this.knownLagsFrames(frame);
    const fresh = peaks
      // A window in which the lag moves has two peaks. Either counts if the window beside it had it too.
      .filter((peak) => peak.isClear || isAtLagOf(peak, guide))
      .filter(
        ({ lagFrames }) =>
          lagFrames > 0 && others.every((other) => Math.abs(lagFrames - other) > msToFrames(SAME_PATH_MS)),
      );
    const bestCoherence = Math.max(...fresh.map(({ coherence }) => coherence));
    const distance = ({ lagFrames }: Peak): number => Math.abs(lagFrames - (guideFrames ?? 0));
    const [peak] = fresh
      .filter(({ coherence }) => coherence >= RIVAL_SHARE * bestCoherence)
      .sort((a, b) => distance(a) - distance(b));
    if (!peak) return undefined;
    const arrival = this.correlator.refine(frame, peak.lagFrames);
    const isRepeat = present([...others, guideFrames])
      .map((other) => msToFrames(arrival.lagMs) - other)
      .some((apart) => Math.abs(apart) > msToFrames(NEAR_LAG_MS) && this.correlator.repeats(frame, apart));
    const isSure = arrival.confidence >= SURE_CONFIDENCE || peak.coherence >= SURE_COHERENCE;
    // A steady hum leaves traces that line up from window to window, far under anything that can be heard.
    return isRepeat || (!isSure && arrival.gain < SILENCE_LEVEL) ? undefined : { ...arrival, index, isSure };
  }
}
