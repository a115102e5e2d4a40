import type { Fault } from '../../../common/app-faults.js';
import { problem, type Problem } from '../../../common/errors.js';
import { lastOf } from '../../../common/lists.js';
import { once } from '../../../common/memoized.js';
import { meanOrNull, present, round } from '../../../common/numbers.js';
import { type Frames, framesToMs, msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { BLOCK_FRAMES, loudPowerOf, peakOf, SILENCE_LEVEL } from '../../../sound/dsp/level.js';
import { overlaps, readerOfSamples, type ReadSamples, type Span, spanOf, widened } from '../../../sound/dsp/samples.js';
import { compare, loudStepPowerOfSound, type Step } from '../../../sound/listening/compare.js';
import { findCopies, isChance } from '../../../sound/listening/copies.js';
import type { Copy, Path } from '../../../sound/listening/copy.js';
import { cracklesOf } from '../../../sound/listening/crackles.js';
import { endOfFirstGap, endOfGap, type Passage, startOfGap, startOfLastGap } from '../../../sound/listening/gaps.js';
import { wrongSpeed } from '../../../sound/listening/speed.js';
import { HOP_FRAMES, LEAST_GAP_MS, SAME_LAG_MS, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import { soundingWindows } from '../../../sound/listening/windows.js';
import { differencesIn } from '../../readings/comparison.js';
import { type Stretch, stretchOf } from '../../readings/measurement.js';
import { oncePerRun, type Reader, type ReaderSources } from '../../readings/reader.js';
import { steadySlopeOf } from '../../readings/stability.js';
import type { RecordedRun } from '../../../recording/format.js';
import { lastStepOf, startSignalOf } from '../../../recording/marks.js';
import { fromItsOpening } from '../moments/first-sound.js';
import { intelligibilityOf } from '../speech/intelligibility.js';

/** A take is laid on the bus at most this long after the microphone opened, so that all of it has a lag. */
const LATEST_START_FRAMES = 10 * SAMPLE_RATE_HZ;

/** What the take holds of what was said, with any drift taken out; and the same as it came. */
interface Held extends Passage {
  raw: Passage;
}

/** From the last step to `stop`. */
function saidIn(run: RecordedRun): Span {
  const [{ frame, endFrame = frame }] = lastOf(run.trains).marks;
  return spanOf(lastStepOf(run)?.frame ?? frame, endFrame);
}

/**
 * For sound at a take's edge that has the right level and not the right shape. A codec or voice processing can do that,
 * but not far beyond the windows that matched.
 */
function isSpeech(path: Path, doubtful: Span, copy: Copy): boolean {
  const steps = compare(path, doubtful);
  const count = (wanted: Step['state']): number => steps.filter(({ state }) => state === wanted).length;
  const { startFrame, endFrame } = widened(copy.span, HOP_FRAMES / 2);
  return doubtful.startFrame >= startFrame && doubtful.endFrame <= endFrame && count('out') > 2 * count('other');
}

/** The part of the input that a copy holds. A chime at either end of the take is none of it. */
function heldBy(found: Copy, { input, output }: Pick<Passage, 'input' | 'output'>, spoken: Span): Held {
  const raw = fromItsOpening(found).keeping(({ confidence }) => confidence >= found.confidence / 2);
  const [copy, steadied] = [raw.steady?.copy ?? raw, raw.steady?.retimed(output) ?? output];
  const { startFrame, endFrame } = copy.span;
  const head = spanOf(
    Math.max(spoken.startFrame, startFrame - 3 * WINDOW_FRAMES),
    startFrame + WINDOW_FRAMES + HOP_FRAMES,
  );
  const [first, last] = [startFrame + WINDOW_FRAMES, endFrame - WINDOW_FRAMES].map((frame) =>
    copy.pathAt(frame, steadied),
  );
  const headByLevel = endOfFirstGap(first!, head).lastGoneFrame;
  const headByShape = endOfGap(first!, head, Math.ceil(SAME_LAG_MS))?.lastGoneFrame ?? headByLevel;
  const lastGoneFrame = isSpeech(first!, spanOf(headByLevel, headByShape), copy) ? headByLevel : headByShape;
  const tail = spanOf(
    Math.max(lastGoneFrame, endFrame - WINDOW_FRAMES - HOP_FRAMES),
    Math.min(spoken.endFrame, endFrame + 2 * WINDOW_FRAMES),
  );
  const [tailByLevel, tailByShape] = [startOfLastGap(last!, tail), startOfGap(last!, tail)];
  const span = spanOf(
    lastGoneFrame,
    isSpeech(last!, spanOf(tailByShape, tailByLevel), copy) ? tailByLevel : tailByShape,
  );
  return {
    ...span,
    input,
    output: steadied,
    copy,
    isRetimed: raw.steady !== undefined,
    raw: { ...span, input, output, copy: raw },
  };
}

/** A file has no jitter buffer, so wherever its lag steps, sound was dropped or put in. */
function slipsOf({ copy }: Passage): Span[] {
  return copy.arrivals.slice(1).flatMap((arrival, i) => {
    const [before, frame] = [copy.arrivals[i]!, copy.frameOf(arrival) + HOP_FRAMES / 2];
    const slipMs = Math.abs(arrival.lagMs - before.lagMs);
    return slipMs >= LEAST_GAP_MS ? spanOf(frame, frame + msToFrames(slipMs)) : [];
  });
}

function faultsOf(
  held: Held,
  room: ReadSamples,
  loudPower: number,
  originFrame: Frames,
): Record<'dropouts' | 'crackles', Stretch[]> & { faults: Fault[] } {
  const inside = widened(held, -3 * BLOCK_FRAMES);
  const { holes, faults } = differencesIn({ passage: { ...held, ...inside }, beside: [room] }, loudPower);
  const slips = slipsOf(held);
  const dropouts = [...slips, ...holes.filter((hole) => !overlaps(slips, widened(hole, WINDOW_FRAMES)))];
  const placed = (span: Span): Stretch => stretchOf(span, originFrame);
  return {
    // The take is on no lane, so a fault is placed where it was spoken.
    faults: faults.map((each) => ({ ...each, frame: each.frame - held.copy.lagFramesAt(held.startFrame) })),
    dropouts: dropouts.map(placed).sort((a, b) => a.atMs - b.atMs),
    crackles: cracklesOf(
      { ...held.raw, ...inside },
      [...holes, ...slips.map((slip) => widened(slip, HOP_FRAMES))],
      [],
    ).map(placed),
  };
}

export function readTakes({ bus, sound }: ReaderSources): Reader {
  const [input, speech] = [bus.lane('mic'), sound()];
  const heldIn = oncePerRun((run): Held | Problem => {
    if (!run.take?.sound) return problem('NO_TAKE', `${run.take?.fault ?? 'There is no take'}.`);
    const [take, said, start] = [sound(run.take.sound), saidIn(run), startSignalOf(run)];
    const remedy = 'Check that the recorder is given the microphone, and that nothing mutes it.';
    const lengthS = round(take.length / SAMPLE_RATE_HZ, 1);
    if (peakOf(take) < 4 * SILENCE_LEVEL)
      return problem('OUTPUT_SILENT', `The take is silent, for all of its ${lengthS} s.`, remedy);
    const spoken = spanOf(start?.frame ?? said.startFrame, start?.endFrame ?? said.endFrame);
    const originFrame = Math.min(said.endFrame, lastOf(run.trains).startFrame + LATEST_START_FRAMES);
    const line = { input, output: readerOfSamples(take, originFrame) };
    const frames = soundingWindows(input, spoken.startFrame, spoken.endFrame, loudPowerOf(speech));
    const maxLagFrames = originFrame - spoken.startFrame + 2 * SAMPLE_RATE_HZ;
    const endFrame = Math.max(originFrame + take.length, spoken.endFrame + maxLagFrames);
    const [copy] = findCopies(line, frames, endFrame, { maxLagMs: framesToMs(maxLagFrames), mayDrift: true });
    const speedFault = once(() => wrongSpeed(line, frames.slice(2), maxLagFrames));
    if (copy && !isChance(copy, () => Boolean(speedFault()), take.length)) return heldBy(copy, line, spoken);
    return (
      speedFault() ??
      problem('OUTPUT_UNRECOGNIZED', `The take has ${lengthS} s of sound, but none of it is what was said.`, remedy)
    );
  });
  const missingMs = (frames: Frames): number => round(framesToMs(Math.max(0, frames)), 1);
  return {
    figure: 'clippedMs',
    readings: (runs) => ({
      runs: runs.map((run) => {
        const [held, { startFrame: frame }] = [heldIn(run), saidIn(run)];
        const read =
          'code' in held
            ? { clippedMs: null, reason: held.message }
            : { clippedMs: missingMs(held.startFrame - frame) };
        return { kind: 'takes', readings: [{ atMs: 0, frame, ...read }] };
      }),
    }),
    figures(runs, readings) {
      const all = runs.map(heldIn);
      const [fault, held] = [all.find((each) => 'code' in each), all.flatMap((each) => ('code' in each ? [] : each))];
      if (held.length === 0) return {};
      const loudPower = loudStepPowerOfSound(speech);
      const heard = all.map((own, i) =>
        'code' in own ? undefined : faultsOf(own, bus.lane('room'), loudPower, saidIn(runs[i]!).startFrame),
      );
      const each = heard.map((own, i) => ({ ...readings.runs[i]!, dropouts: own?.dropouts, crackles: own?.crackles }));
      const levelDb = meanOrNull(held.map(({ copy, output }) => copy.levelDb(output)))!;
      const slopes = held.map(({ raw: { copy } }) =>
        steadySlopeOf(
          copy.arrivals.map((arrival) => ({ atMs: framesToMs(copy.frameOf(arrival)), latencyMs: arrival.lagMs })),
        ),
      );
      return {
        runs: each,
        error: fault ?? null,
        levelDb: round(levelDb, 1),
        intelligibility: intelligibilityOf(held),
        driftMsPerMinute: round(60_000 * meanOrNull(slopes)!, 1),
        faults: heard.flatMap((own) => own?.faults ?? []),
      };
    },
    moments: (runs) =>
      runs.map((run) => {
        const [held, { startFrame, endFrame }] = [heldIn(run), saidIn(run)];
        const frame = 'code' in held ? undefined : Math.min(held.endFrame, endFrame);
        return present([frame]).map((at) => ({
          atMs: missingMs(at - startFrame),
          frame: at,
          cutOffMs: missingMs(endFrame - at),
        }));
      }),
    whyNothing: (runs) => runs.map(heldIn).find((each) => 'code' in each),
  };
}
