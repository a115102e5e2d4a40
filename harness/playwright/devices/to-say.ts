import { shortened } from '../../common/text.js';
import { type Frames, msToFrames } from '../../common/time.js';
import { samplesIn, spanOf, widened } from '../../sound/dsp/samples.js';
import { Listener } from '../../sound/listening/listener.js';
import { WINDOW_FRAMES, WORD_GAP_FRAMES } from '../../sound/listening/thresholds.js';
import { ownVoiceIn, speechIn } from '../../judge/readers/script/hearing.js';
import type { Source, Verdict } from './source.js';
import { ownVoiceSince } from './speaker.js';
import type { Stage } from './stage.js';
import { paced } from './take.js';
import { says } from './words.js';

/** Speech is transcribed after a pause this long. */
const PHRASE_GAP_FRAMES = msToFrames(500);
const QUOTED_LETTERS = 200;

export async function said(source: Source, isNot: boolean, wanted: string[], { recognizer }: Stage): Promise<Verdict> {
  const { span, live } = source;
  const listenerAt = (toFrame: Frames): Listener => {
    const { take, seat } = live!;
    const ownVoice = ownVoiceSince(take, take.devicesOf(seat.role).microphone.lane, span.startFrame);
    return new Listener(
      source.read,
      span.startFrame - WINDOW_FRAMES,
      ownVoiceIn(take.lanesOf(seat.role), ownVoice, toFrame),
    );
  };
  const listener = new Listener(source.read, span.startFrame - WINDOW_FRAMES);
  const speechUntil = paced(
    100,
    (toFrame) => speechIn(listener.readTo(toFrame), spanOf(span.startFrame, toFrame)).segments,
  );
  let [text, doneFrame] = ['', span.startFrame];
  const isSo = await source.hear(async (toFrame, isLast) => {
    const speech = live ? await speechUntil(toFrame, isLast) : [span];
    const last = speech?.at(-1);
    if (last && last.endFrame > doneFrame && (isLast || toFrame - last.endFrame >= PHRASE_GAP_FRAMES)) {
      const heard = live ? widened(spanOf(speech![0]!.startFrame, last.endFrame), WORD_GAP_FRAMES) : span;
      const verdict = await says(samplesIn(live ? listenerAt(toFrame).read : source.read, heard), wanted, recognizer);
      [text, doneFrame] = [verdict.text, heard.endFrame];
      if (verdict.isSaid) return true;
    }
    return isLast ? false : undefined;
  });
  const phrases = wanted.map((each) => `"${each}"`).join(' or ');
  return {
    isSo,
    expected: `${isNot ? 'not ' : ''}the words ${phrases}${live?.within ?? ''}`,
    found: text ? `"${shortened(text, QUOTED_LETTERS)}"` : 'no words',
    needsWhole: !isSo,
  };
}
