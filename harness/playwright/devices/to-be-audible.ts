// toBeAudible and toBeSilent.
import { msToFrames } from '../../common/time.js';
import { lengthOf, outside, spanOf } from '../../sound/dsp/samples.js';
import { audibleIn } from '../../sound/listening/audible.js';
import { WORD_GAP_FRAMES } from '../../sound/listening/thresholds.js';
import { soundsFrom, type Source, type Verdict } from './source.js';

const SILENCE_MS = 1000;
/** What was playing as such a check began may take this long to die away. */
const TAIL_FRAMES = msToFrames(500);

export async function audible({ read, span, live, ...source }: Source, isNot: boolean): Promise<Verdict> {
  const nowFrame = span.startFrame;
  const soundsUntil = soundsFrom(read, nowFrame);
  const hasTail = (): boolean => audibleIn(read, spanOf(nowFrame - 2 * WORD_GAP_FRAMES, nowFrame)).length > 0;
  const isSo = await source.hear((toFrame, isLast) => {
    const last = soundsUntil(toFrame).at(-1);
    const tailFrames = last && live && isNot && hasTail() ? Math.min(TAIL_FRAMES, (live.dueFrame - nowFrame) / 2) : 0;
    return (last && last.endFrame > nowFrame + tailFrames) || (isLast ? false : undefined);
  });
  return { isSo, expected: `${isNot ? 'no' : 'a'} sound${live?.within ?? ''}`, needsWhole: !isSo };
}

export async function silent(source: Source, isNot: boolean, forMs: number | undefined): Promise<Verdict> {
  const { read, span, live } = source;
  if (live ? isNot && forMs === undefined : forMs === undefined) {
    const verdict = await audible(source, !isNot);
    return { ...verdict, isSo: !verdict.isSo };
  }
  const lengthMs = forMs ?? SILENCE_MS;
  const soundsUntil = soundsFrom(read, span.startFrame);
  const isSo = await source.hear((toFrame, isLast) => {
    const silences = outside([spanOf(span.startFrame, toFrame)], soundsUntil(toFrame));
    if (silences.some((each) => lengthOf([each]) >= msToFrames(lengthMs))) return true;
    // A silence that began in time is heard out.
    const last = silences.at(-1);
    return isLast && !(live && last?.endFrame === toFrame && last.startFrame <= live.dueFrame) ? false : undefined;
  });
  if (isSo) live?.take.heardUntil.set(live.seat.role, span.endFrame);
  return { isSo, expected: `${isNot ? 'no' : 'a'} silence of ${lengthMs} ms${live?.within ?? ''}`, needsWhole: isSo };
}
