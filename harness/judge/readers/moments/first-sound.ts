import type { Problem } from '../../../common/errors.js';
import { MAX_LAG_MS } from '../../../common/limits.js';
import { lastOf } from '../../../common/lists.js';
import { medianOrNull, present, round } from '../../../common/numbers.js';
import { framesToMs, msToFrames } from '../../../common/time.js';
import { loudPowerOf } from '../../../sound/dsp/level.js';
import { spanOf } from '../../../sound/dsp/samples.js';
import { findCopies } from '../../../sound/listening/copies.js';
import { type Copy, without } from '../../../sound/listening/copy.js';
import { endOfGap, LOOK_BACK_FRAMES } from '../../../sound/listening/gaps.js';
import { HOP_FRAMES, NEAR_LAG_MS, SAME_PATH_MS, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import { soundingWindows } from '../../../sound/listening/windows.js';
import { pathsToFollow } from '../../readings/arrivals.js';
import { LONGEST_LISTEN_MS, tooLate } from '../../readings/lag-figures.js';
import type { Reading } from '../../readings/measurement.js';
import type { MethodReadings, ReaderSources } from '../../readings/reader.js';
import { momentOf, stopFrameOf, stoppedEarly } from '../../readings/silence.js';
import type { BusReader } from '../../../recording/bus.js';
import type { RecordedRun } from '../../../recording/format.js';
import { lastStepOf, type Mark, startSignalOf } from '../../../recording/marks.js';

const UNHEARD = 'the signal had not come out that way by the time that the run began';
const EARLY = 'the signal was already coming out at the last step; make the step that starts it the last';

function windowsOf(bus: BusReader, { frame, endFrame = frame }: Mark): number[] {
  const input = bus.lane('mic');
  return soundingWindows(input, frame, endFrame, loudPowerOf(input(frame, WINDOW_FRAMES)));
}

/** What the start signal shows of a run in which nothing else came out: a line that is too slow, or that died. */
export function faultInStart(bus: BusReader, run: RecordedRun): Problem | undefined {
  const start = startSignalOf(run);
  return start && faultIn(bus, run, windowsOf(bus, start), true);
}

/** The same check on any windows. Only a pilot's can show that the sound came out at first and then stopped. */
export function faultIn(bus: BusReader, run: RecordedRun, frames: number[], isPilot: boolean): Problem | undefined {
  const { endFrame } = lastOf(run.trains);
  const last = findCopies(bus.line, frames, endFrame, { maxLagMs: LONGEST_LISTEN_MS, mayDrift: true })[0]?.arrivals.at(
    -1,
  );
  if (last && last.lagMs > MAX_LAG_MS) return tooLate(last.lagMs);
  if (!last?.isSure || !isPilot) return undefined;
  const frame = stopFrameOf(bus.lane('speaker'), frames[last.index]! + msToFrames(last.lagMs), endFrame);
  return stoppedEarly(`The sound stopped ${momentOf(run, frame)}, and never came back.`);
}

/** Windows from before the line opened can match later sound by chance: faintly, and at another lag. */
export function fromItsOpening(copy: Copy): Copy {
  const { arrivals } = copy;
  const best = Math.max(...arrivals.map(({ confidence }) => confidence));
  const firstMs = arrivals.find(({ confidence }) => confidence >= best / 2)?.lagMs ?? 0;
  const first = arrivals.findIndex(({ lagMs }) => Math.abs(lagMs - firstMs) <= NEAR_LAG_MS);
  return copy.keeping((_, i) => i >= first);
}

function firstSoundOf(
  { bus, scenario }: ReaderSources,
  run: RecordedRun,
  [judgedMs = 0, ...othersMs]: number[],
  mayDrift: boolean,
): Reading | undefined {
  const [step, start] = [lastStepOf(run), startSignalOf(run)];
  if (!step || !start) return undefined;
  const isLate = start.frame > step.frame;
  const reading = { atMs: round(framesToMs(step.frame - lastOf(run.trains).marks[0].frame), 1), frame: step.frame };
  const unread = (reason: string): Reading | undefined =>
    isLate ? undefined : { ...reading, firstSoundMs: null, reason };

  // Under the fixture, the streams of the run before may carry the first windows.
  const frames = windowsOf(bus, start).filter((frame) => frame >= step.frame - HOP_FRAMES);
  const offMs = ({ arrivals }: Copy, ms: number): number => Math.abs((arrivals.at(-1)?.lagMs ?? 0) - ms);
  const copies = findCopies(bus.line, frames, lastOf(run.trains).endFrame, {
    maxPaths: pathsToFollow(scenario),
    mayDrift,
    isEnough: (found) => [judgedMs, ...othersMs].every((ms) => found.some((each) => offMs(each, ms) < SAME_PATH_MS)),
  });
  const [copy] = copies
    .filter((each) => othersMs.every((ms) => offMs(each, judgedMs) <= offMs(each, ms)))
    .sort((a, b) => offMs(a, judgedMs) - offMs(b, judgedMs));
  const opened = copy && fromItsOpening(copy);
  const firstFrame = frames[opened?.arrivals[0]?.index ?? -1];
  if (!opened || firstFrame === undefined) return unread(UNHEARD);

  const others = copies.filter((other) => other !== copy);
  const path = opened.pathAt(firstFrame, without(others, bus.lane('speaker')));
  const lagFrames = msToFrames(path.lagMs);
  const fromFrame = Math.max(start.frame, step.frame - lagFrames, firstFrame - LOOK_BACK_FRAMES);
  const edge = endOfGap(path, spanOf(fromFrame, firstFrame + WINDOW_FRAMES + HOP_FRAMES));
  // If the signal began after the step, the app may have been ready before it. Only a clear loss of its beginning rules that out.
  if (!edge || (isLate && edge.lastGoneFrame < start.frame + msToFrames(NEAR_LAG_MS))) return unread(EARLY);
  return { ...reading, firstSoundMs: round(framesToMs(edge.firstOutFrame + lagFrames - step.frame), 1) };
}

/** The lag of each path as a run began, the judged one first. A call's differs from run to run. */
function firstLagsMs({ arrivalsMs, judgedArrival, runs }: MethodReadings, index: number): number[] {
  const [judgedMs, ...othersMs] = (judgedArrival === 'last' ? arrivalsMs?.toReversed() : arrivalsMs) ?? [];
  const ownMs = present(runs[index]?.readings.map(({ endToEndMs }) => endToEndMs) ?? []).slice(0, 3);
  return present([medianOrNull(ownMs) ?? judgedMs, ...othersMs]);
}

/** For each run, its first sound by the path that is judged. What only a few runs showed is no fair sample, and is left out. */
export function firstSounds(
  sources: ReaderSources,
  runs: RecordedRun[],
  readings: MethodReadings,
  mayDrift: boolean,
): Reading[][] {
  const found = runs.map((run, i) => present([firstSoundOf(sources, run, firstLagsMs(readings, i), mayDrift)]));
  return 2 * found.flat().length >= runs.filter(lastStepOf).length ? found : runs.map(() => []);
}
