// What a matcher hears. On a speaker it waits; a Sound has all that there is to hear.
import { type Frames, msToFrames } from '../../common/time.js';
import { readerOfSamples, type ReadSamples, type Span, spanOf } from '../../sound/dsp/samples.js';
import { AUDIBLE_STEP_FRAMES, audibleIn } from '../../sound/listening/audible.js';
import { MOST_WAIT_MS } from './arguments.js';
import type { Seat, Take } from './take.js';

/** With no timeout, a check that nothing comes listens for this long. */
const NEGATIVE_MS = 5000;

export interface Asked {
  name: 'toBeAudible' | 'toBeSilent' | 'toPlay' | 'toSay';
  isNot: boolean;
  /** The project's, for a matcher that is given none. */
  timeout: number;
  options: { timeout?: number; forMs?: number; times?: number; whole?: boolean };
  wanted?: unknown;
}

export interface Verdict {
  /** Whether what the matcher names was so, whatever `.not` asks for. */
  isSo: boolean;
  expected: string;
  /** What was found of it, beside the list of all sounds. */
  found?: string;
  /** The verdict is that some sound was absent, which holds only if the recording has no hole. */
  needsWhole: boolean;
}

/** The speaker or the Sound that a matcher was given. */
export interface Source {
  read: ReadSamples;
  /** What has been heard so far. */
  span: Span;
  since: string;
  /** Only for a speaker. */
  live?: { take: Take; seat: Seat; nowFrame: Frames; dueFrame: Frames; within: string };
  /** Shows `look` how far the sound has come, until it gives something. It must, when `isLast`. */
  hear<T>(look: (toFrame: Frames, isLast: boolean) => T | undefined | Promise<T | undefined>): Promise<T>;
}

/** The audible stretches of a growing span, each read once. */
export function soundsFrom(read: ReadSamples, fromFrame: Frames): (toFrame: Frames) => Span[] {
  const sounds: Span[] = [];
  return (toFrame) => {
    const endFrame = toFrame - ((toFrame - fromFrame) % AUDIBLE_STEP_FRAMES);
    if (endFrame <= fromFrame) return sounds;
    sounds.push(...audibleIn(read, spanOf(fromFrame, endFrame)));
    fromFrame = endFrame;
    return sounds;
  };
}

export async function speakerSource(
  take: Take,
  seat: Seat,
  asked: Asked,
  from: { frame: Frames; name: string } | undefined,
  nowFrame: Frames,
): Promise<Source> {
  const given = asked.options.timeout ?? asked.timeout;
  const timeoutMs = given || (asked.isNot && asked.name !== 'toBeSilent' ? NEGATIVE_MS : MOST_WAIT_MS);
  // Reading a file may have taken a while, which is not the app's time.
  const dueFrame = (await take.frameAt()) + msToFrames(timeoutMs);
  const span = spanOf(from?.frame ?? nowFrame, nowFrame);
  return {
    read: take.lanesOf(seat.role).speaker,
    span,
    since: from?.name ?? 'the start of the check',
    live: { take, seat, nowFrame, dueFrame, within: ` on the speaker${seat.suffix} within ${timeoutMs} ms` },
    async hear(look) {
      const decide = async (toFrame: Frames): Promise<unknown[] | undefined> => {
        if (toFrame < nowFrame) return undefined;
        const found = await look((span.endFrame = toFrame), toFrame >= dueFrame);
        return found === undefined ? undefined : [found];
      };
      return (await take.listen(seat.role, decide, `${asked.isNot ? 'not.' : ''}${asked.name}`))[0] as never;
    },
  };
}

export function soundSource(samples: Float32Array, startFrame: Frames, name: string): Source {
  const span = spanOf(startFrame, startFrame + samples.length);
  return {
    read: readerOfSamples(samples, startFrame),
    span,
    since: `the start of ${name}`,
    hear: async (look) => (await look(span.endFrame, true))!,
  };
}
