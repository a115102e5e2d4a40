// Each sound of a run, with the change of the watched element that goes with it.
import { lastOf } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import { type Frames, framesToMs, type Ms, msToFrames } from '../../../common/time.js';
import { peakBetween } from '../../../sound/dsp/level.js';
import { grouped, lengthOf, type ReadSamples, type Span, spanOf } from '../../../sound/dsp/samples.js';
import { onsetsIn } from '../../../sound/listening/onsets.js';
import { WORD_GAP_FRAMES } from '../../../sound/listening/thresholds.js';
import { readingsOf, type RunReadings } from '../../readings/measurement.js';
import type { RecordedRun } from '../../../recording/format.js';
import { lastStepOf } from '../../../recording/marks.js';
import { pairsOf } from './pairing.js';

type Changes = NonNullable<RunReadings['changes']>;

/** Changes closer than this are one movement. */
const REST_FRAMES = msToFrames(60);
/** An element that changes this shortly before a prompt, and again before the next, does so by itself. A clock does. */
const IDLE_FRAMES = msToFrames(1100);
const RESTLESS = 'the element never rests, so no change can be told from the next';

const msOf = (frames: Frames): Ms => round(framesToMs(frames), 1);
const inside = (frames: Frames[], { startFrame, endFrame }: Span): Frames[] =>
  frames.filter((frame) => frame >= startFrame && frame < endFrame);

function whyNone({ watched }: RecordedRun, when: string): string {
  if (!watched || watched.state === 'absent') return 'no element matched the selector';
  if (watched.state === 'changed' && watched.frames.length === 0)
    return 'the element changed only while it was covered, or out of sight';
  return `the element did not visibly change ${when}`;
}

/** Against the answer's first sound; or, for the microphone, against the prompt's end. */
export function changesOfTurns(run: RecordedRun, read: RunReadings, isMicrophone: boolean): Changes {
  const [all, turns] = [run.watched?.frames ?? [], readingsOf(read, 'turns')];
  return turns.flatMap(({ atMs, frame = 0, promptMs, responseMs, stopMs }, i): Changes => {
    const [endFrame, train] = [frame + msToFrames(promptMs), lastOf(run.trains)];
    const nextFrame = train.marks[i]?.untilFrame ?? turns[i + 1]?.frame ?? train.endFrame;
    // An answer that is spoken over goes on changing its text.
    if (!isMicrophone && (typeof responseMs !== 'number' || stopMs !== undefined)) return [];
    const soundFrame = endFrame + (isMicrophone ? 0 : msToFrames(responseMs!));
    const unread = (reason: string): Changes => [{ atMs, frame: soundFrame, screenMs: null, reason }];
    const [first, last] = [0, -1].map((at) => inside(all, spanOf(isMicrophone ? frame : endFrame, nextFrame)).at(at));
    if (first === undefined || last === undefined) return unread(whyNone(run, 'after a prompt'));
    const isBusyBefore = (at: Frames): boolean => inside(all, spanOf(at - IDLE_FRAMES, at)).length > 0;
    const isMoving = inside(all, spanOf(first - REST_FRAMES, first)).length > 0;
    const isCutInto = turns[i + 1]?.overlapped !== undefined;
    if (isMoving || (isBusyBefore(nextFrame) && !isCutInto && (isMicrophone || isBusyBefore(frame))))
      return unread(RESTLESS);
    return [
      isMicrophone
        ? { atMs, frame: soundFrame, screenMs: msOf(last - soundFrame), firstChangeMs: msOf(first - frame) }
        : { atMs, frame: soundFrame, screenMs: msOf(first - soundFrame) },
    ];
  });
}

export function changesOfPresses(run: RecordedRun, { readings: presses }: RunReadings): Changes {
  const [all, [pilot]] = [run.watched?.frames ?? [], run.trains];
  const firstFrame = pilot.marks[0].frame;
  const isRestless = inside(all, spanOf((pilot.startFrame + firstFrame) / 2, firstFrame)).length > 0;
  return presses.flatMap(({ atMs, frame = 0, triggerMs }, i): Changes => {
    if (typeof triggerMs !== 'number') return [];
    const soundFrame = frame + msToFrames(triggerMs);
    const [first] = inside(all, spanOf(frame, presses[i + 1]?.frame ?? lastOf(run.trains).endFrame));
    const isMoving = first !== undefined && inside(all, spanOf(first - REST_FRAMES, first)).length > 0;
    const reason = first === undefined ? whyNone(run, 'after a press') : (isRestless || isMoving) && RESTLESS;
    return [
      { atMs, frame: soundFrame, ...(reason ? { screenMs: null, reason } : { screenMs: msOf(first! - soundFrame) }) },
    ];
  });
}

/** For sound that runs by itself. `beats` are its onsets, where they are known. */
export function changesOfOnsets(run: RecordedRun, output: ReadSamples, beats?: Frames[]): Changes {
  const train = lastOf(run.trains);
  const span = spanOf(lastStepOf(run)?.frame ?? train.startFrame, train.endFrame);
  const unread = (reason: string): Changes => [{ atMs: 0, frame: span.startFrame, screenMs: null, reason }];
  const moves = grouped(
    inside(run.watched?.frames ?? [], span).map((frame) => spanOf(frame, frame)),
    REST_FRAMES,
  );
  if (moves.length === 0) return unread(whyNone(run, 'while the sound played'));
  const onsets = beats ? [] : onsetsIn(output, span);
  // A line of lyrics goes with a phrase, and a flash with a note.
  const phrases = onsets.filter(
    ({ frame, level }) => peakBetween(output, frame - WORD_GAP_FRAMES, frame - REST_FRAMES / 6) < level / 10,
  );
  const choices = beats ? [beats] : [phrases, onsets].map((some) => some.map(({ frame }) => frame));
  const [pairs] = choices
    .flatMap((sounds) => [
      pairsOf(
        sounds,
        moves.map(([first]) => first.startFrame),
      ) ?? [],
    ])
    .sort((a, b) => b.length - a.length);
  if (pairs?.length)
    return pairs.map(([sound, change]) => ({
      atMs: msOf(sound - span.startFrame),
      frame: sound,
      screenMs: msOf(change - sound),
    }));
  const isRestless = moves.some((move) => lengthOf(move) > lengthOf([span]) / 4);
  return unread(
    isRestless ? RESTLESS : `its ${moves.length} changes do not pair with the sound's ${choices.at(-1)!.length} onsets`,
  );
}
