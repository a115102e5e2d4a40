// The stretches of a known sound that did not come out. Places are in the input.
import { median, sum } from 'simple-statistics';
import { type Frames, type Ms, msToFrames } from '../../common/time.js';
import { BLOCK_FRAMES, powerRatio, SILENCE_LEVEL } from '../dsp/level.js';
import { lengthOf, overlaps, type ReadSamples, type Span, spanOf, widened } from '../dsp/samples.js';
import { compare, flattened, isPlain, loudStepPowerOf, type Step, STEP_FRAMES } from './compare.js';
import type { Copy, Path } from './copy.js';
import { COPY_CONFIDENCE, GONE_GAIN, HOP_FRAMES, LEAST_GAP_MS, NEAR_LAG_MS, WINDOW_FRAMES } from './thresholds.js';
import type { Arrival, Line } from './windows.js';

/** A call's first windows may be missed while its lag settles, so an edge is looked for this far before them. */
export const LOOK_BACK_FRAMES = msToFrames(4000);

/** Where a gap ends. Between the two frames the input was too quiet to tell whether it came out. */
export interface Edge {
  lastGoneFrame: Frames;
  firstOutFrame: Frames;
}

const evidenceOf = ({ state }: Step): number => (state === 'out' ? 1 : state === 'unknown' ? 0 : -1);

function edgeAfter(steps: Step[], lastGone: number, { startFrame }: Span): Edge {
  const firstOut = steps.findIndex(({ state }, i) => i > lastGone && state === 'out');
  // A step is gone only if the one after it is too.
  const frameOf = (step: number): Frames => startFrame + (lastGone < 0 ? step : step + 1) * STEP_FRAMES;
  return { lastGoneFrame: frameOf(lastGone + 1), firstOutFrame: frameOf(firstOut < 0 ? steps.length : firstOut) };
}

/** The last step of the deepest gap, or -1. */
function deepestGap(steps: Step[]): number {
  let [depth, deepest, end] = [0, -msToFrames(LEAST_GAP_MS) / STEP_FRAMES, -1];
  steps.forEach((step, i) => {
    depth = Math.min(0, depth + evidenceOf(step));
    if (depth < deepest) [deepest, end] = [depth, i];
  });
  return end;
}

/** The end of the deepest gap in this span, if there is one. A chime or a ring tone does not end it. */
export function endOfGap(path: Path, span: Span, slackMs: Ms = NEAR_LAG_MS): Edge | undefined {
  const steps = compare(path, span, slackMs);
  const end = deepestGap(steps);
  return end < 0 ? undefined : edgeAfter(steps, end, span);
}

/** Where the deepest gap in this span begins, or else where the span ends. */
export function startOfGap(path: Path, span: Span): Frames {
  const steps = compare(path, span, 0);
  const frame = span.startFrame + (steps.length - 1 - deepestGap(steps.toReversed())) * STEP_FRAMES;
  // A shape is judged 30 ms ahead, so the gap shows that much early, or a block more.
  const last = compare(path, spanOf(frame, Math.min(span.endFrame, frame + 5 * BLOCK_FRAMES)));
  return (
    frame +
    Math.max(
      0,
      last.findIndex((step) => evidenceOf(step) < 0),
    ) *
      STEP_FRAMES
  );
}

function lastOfFirstGap(steps: Step[]): number {
  let [depth, deepest, end] = [0, 0, -1];
  for (const [i, step] of steps.entries()) {
    depth += step.state === 'other' ? 0 : evidenceOf(step);
    if (depth < deepest) [deepest, end] = [depth, i];
    if ((depth - deepest) * STEP_FRAMES >= 3 * BLOCK_FRAMES) break;
  }
  return end;
}

/** The end of the gap that this span begins with. Only the level counts, so the output must be quiet before it. */
export function endOfFirstGap(path: Path, span: Span): Edge {
  const steps = compare(path, span);
  return edgeAfter(steps, lastOfFirstGap(steps), span);
}

/** The start of the gap that this span ends with, by the level alone. */
export function startOfLastGap(path: Path, span: Span): Frames {
  const steps = compare(path, span);
  return span.startFrame + (steps.length - 1 - lastOfFirstGap(steps.toReversed())) * STEP_FRAMES;
}

/** Whether most of this span came out, however faintly. */
export function cameOut(path: Path, span: Span): boolean {
  return sum(compare(path, span, NEAR_LAG_MS).map((step) => (step.state === 'faint' ? 1 : evidenceOf(step)))) > 0;
}

/** Whether the output just before this frame of the input is loud enough to hide what follows. */
export function isMasked({ input, output, lagMs, gain, confidence, otherLagsMs = [] }: Path, frame: Frames): boolean {
  const before = flattened(output, frame + msToFrames(Math.min(lagMs, ...otherLagsMs) - 70), msToFrames(40));
  return (
    loudStepPowerOf(before) >
    (GONE_GAIN * (gain / confidence)) ** 2 * loudStepPowerOf(flattened(input, frame, WINDOW_FRAMES))
  );
}

/** The path at a frame, with the lags that a jitter buffer had around it. Sound is gone only if it is so at each. */
export function movingPathAt(copy: Copy, frame: Frames, output: ReadSamples, around: Arrival[]): Path {
  const path = copy.pathAt(frame, output);
  const lagsMs = around.map(({ lagMs }) => lagMs);
  const [leastMs, mostMs] = [Math.min(...lagsMs), Math.max(...lagsMs)];
  return {
    ...path,
    otherLagsMs: mostMs - leastMs < 0.05 ? [] : [...new Set(lagsMs)].filter((ms) => ms !== path.lagMs),
  };
}

/** A span of one copy, in an output that the other copies are taken out of. */
export interface Passage extends Span, Line {
  copy: Copy;
  /** A drift was taken out of the output, which leaves its lag too rough for a shape to be compared. */
  isRetimed?: boolean;
  /** Where the output is known to be too like the input to be distorted, filtered, or to have sound added. */
  faithful?: Span[];
}

/** On a plain path, a lag that falls has thrown sound away, and left no silence to show it. */
function skipsOf(copy: Copy): Span[] {
  const plain = copy.arrivals.filter(({ confidence }) => confidence > COPY_CONFIDENCE);
  return plain.slice(1).flatMap((arrival, i) => {
    const before = plain[i]!;
    const [frame, skippedMs] = [
      (copy.frameOf(before) + WINDOW_FRAMES + copy.frameOf(arrival)) / 2,
      before.lagMs - arrival.lagMs,
    ];
    return skippedMs >= 4 && arrival.index - before.index <= 4 ? spanOf(frame, frame + msToFrames(skippedMs)) : [];
  });
}

/** `isDense` is for noise, whose shape shows through a codec or under other sound, and none of which is removed on purpose. */
export function findDropouts(passage: Passage, loudPower: number, isDense = false): Span[] {
  const { copy, input, output, startFrame, endFrame } = passage;
  const [found, silent]: [Span[], Set<Span>] = [[], new Set()];
  let wholeFrames = Infinity;
  for (let from = startFrame; from < endFrame; from += HOP_FRAMES) {
    const middle = from + HOP_FRAMES / 2;
    const usual = (key: 'gain' | 'confidence'): number => median(copy.near(middle, 5).map((arrival) => arrival[key]));
    const confidence = passage.isRetimed
      ? Math.min(0.9, usual('confidence'))
      : isDense && usual('confidence') >= 0.7
        ? 1
        : usual('confidence');
    const path = {
      ...movingPathAt(copy, middle, output, copy.near(middle, 2)),
      input,
      gain: usual('gain'),
      confidence,
    };
    const floor = Math.max(
      loudPower * powerRatio(isPlain(path) || isDense ? -35 : -15),
      (SILENCE_LEVEL / path.gain) ** 2,
    );
    compare(path, spanOf(from, Math.min(endFrame, from + HOP_FRAMES))).forEach(({ state, power }, i) => {
      if (power < floor) return;
      if (state === 'out' || state === 'unknown' || (state === 'other' && power < powerRatio(-15) * loudPower))
        return void (wholeFrames += STEP_FRAMES);
      const frame = from + i * STEP_FRAMES;
      if (wholeFrames > msToFrames(LEAST_GAP_MS)) found.push(spanOf(frame - STEP_FRAMES, frame));
      found.at(-1)!.endFrame = frame + 3 * STEP_FRAMES;
      if (state !== 'other') silent.add(found.at(-1)!);
      wholeFrames = 0;
    });
  }
  // A note that sounds over a voice can cancel it for a few milliseconds.
  const gaps = found.filter((gap) => silent.has(gap) || lengthOf([gap]) >= msToFrames(LEAST_GAP_MS));
  const skips = skipsOf(copy).filter((skip) => !overlaps(gaps, widened(skip, WINDOW_FRAMES)));
  return [...gaps, ...skips].sort((a, b) => a.startFrame - b.startFrame);
}
