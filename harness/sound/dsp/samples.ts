import { lastOf, type NonEmpty } from '../../common/lists.js';
import type { Frames } from '../../common/time.js';

/** Gives `count` samples from frame `from` on, with silence beyond either end. */
export type ReadSamples = (from: Frames, count: number) => Float32Array;

/** From a first frame to just past a last. */
export interface Span {
  startFrame: Frames;
  endFrame: Frames;
}

export const spanOf = (startFrame: Frames, endFrame: Frames): Span => ({ startFrame, endFrame });

/** From the start of the first to the end of the last. */
export const lengthOf = (spans: Span[]): Frames => (spans.at(-1)?.endFrame ?? 0) - (spans[0]?.startFrame ?? 0);

export function overlaps(spans: Span[], { startFrame, endFrame }: Span): boolean {
  return spans.some((span) => span.startFrame < endFrame && span.endFrame > startFrame);
}

export const widened = ({ startFrame, endFrame }: Span, by: Frames): Span => spanOf(startFrame - by, endFrame + by);

/** The spans in groups, with a new one after each gap of at least `gapFrames`. */
export function grouped<T extends Span>(spans: T[], gapFrames: Frames): NonEmpty<T>[] {
  const groups: NonEmpty<T>[] = [];
  spans.forEach((span, i) => {
    if (span.startFrame - (spans[i - 1]?.endFrame ?? -Infinity) >= gapFrames) groups.push([span]);
    else groups.at(-1)?.push(span);
  });
  return groups;
}

export const hullOf = (spans: NonEmpty<Span>): Span => spanOf(spans[0].startFrame, lastOf(spans).endFrame);

/** Each run of items that hold, where an item lasts `itemFrames` and the first is at `fromFrame`. */
export function spansWhere(holds: boolean[], itemFrames: Frames, fromFrame: Frames = 0): Span[] {
  const spans: Span[] = [];
  for (let at = holds.indexOf(true); at >= 0; at = holds.indexOf(true, at)) {
    const start = at;
    while (holds[at]) at++;
    spans.push(spanOf(fromFrame + start * itemFrames, fromFrame + at * itemFrames));
  }
  return spans;
}

export function readerOfSamples(samples: Float32Array, originFrame: Frames = 0): ReadSamples {
  return (frame, count) => {
    const [from, part] = [frame - originFrame, new Float32Array(count)];
    part.set(samples.subarray(Math.max(0, from), Math.max(0, from + count)), Math.min(count, Math.max(0, -from)));
    return part;
  };
}

export function samplesIn(read: ReadSamples, { startFrame, endFrame }: Span): Float32Array {
  return read(startFrame, Math.max(0, endFrame - startFrame));
}

/** Silent outside the span. */
export function confinedTo(read: ReadSamples, { startFrame, endFrame }: Span): ReadSamples {
  return (from, count) =>
    read(from, count)
      .fill(0, 0, Math.max(0, startFrame - from))
      .fill(0, Math.max(0, endFrame - from));
}

export function looped(samples: Float32Array): ReadSamples {
  return (from, count) => new Float32Array(count).map((_, i) => samples[(from + i) % samples.length]!);
}

export function joined(parts: Float32Array[]): Float32Array {
  const whole = new Float32Array(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

/** Adds `other` to `samples`, in place. */
export function added(samples: Float32Array, other: Float32Array, gain = 1): Float32Array {
  for (let i = 0; i < samples.length; i++) samples[i]! += gain * other[i]!;
  return samples;
}

/** Fades both ends, in place. */
export function tapered(samples: Float32Array, length: number): Float32Array {
  for (let i = 0; i < length; i++) {
    const weight = Math.sin((Math.PI * i) / (2 * length)) ** 2;
    samples[i]! *= weight;
    samples[samples.length - 1 - i]! *= weight;
  }
  return samples;
}

/** Each sample less the one before. It flattens the spectrum of speech, whose low notes would rule any comparison. */
export function differenced(samples: Float32Array): Float32Array {
  const result = new Float32Array(samples.length);
  for (let i = 1; i < samples.length; i++) result[i] = samples[i]! - samples[i - 1]!;
  return result;
}

/** Of all of `a` with as much of `b`. It keeps four sums, since each addition waits for the one before. */
export function dot(a: Float32Array, b: Float32Array): number {
  let i = 0,
    w = 0,
    x = 0,
    y = 0,
    z = 0;
  for (const end = a.length - 3; i < end; i += 4) {
    w += a[i]! * b[i]!;
    x += a[i + 1]! * b[i + 1]!;
    y += a[i + 2]! * b[i + 2]!;
    z += a[i + 3]! * b[i + 3]!;
  }
  for (; i < a.length; i++) w += a[i]! * b[i]!;
  return w + x + y + z;
}

export const byStart = (a: Span, b: Span): number => a.startFrame - b.startFrame;

/** The parts of the spans that lie in none of `taken`, which are in order. */
export function outside(spans: Span[], taken: Span[]): Span[] {
  const free = [...taken, spanOf(Infinity, Infinity)].map((next, i) =>
    spanOf(taken[i - 1]?.endFrame ?? -Infinity, next.startFrame),
  );
  return spans.flatMap(({ startFrame, endFrame }) =>
    free
      .map((gap) => spanOf(Math.max(startFrame, gap.startFrame), Math.min(endFrame, gap.endFrame)))
      .filter((part) => part.endFrame > part.startFrame),
  );
}
