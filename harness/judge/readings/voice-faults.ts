// What a voice shows of its own faults, where no expected sound is known.
import { fault, type Fault } from '../../common/app-faults.js';
import { round } from '../../common/numbers.js';
import { framesToMs } from '../../common/time.js';
import type { ReadSamples, Span } from '../../sound/dsp/samples.js';
import { clippedShareOf, floorDbOf, overlapIn } from '../../sound/listening/own-sound.js';

/** A voice has a few peaks at its full height. A clipped one lies there for this share of its loud parts. */
const CLIPPED_SHARE = 0.3;
/** Music that is meant to lie under a voice is softer than this. */
const FLOOR_DB = -16;

export function voiceFaults(read: ReadSamples, answer: Span): Fault[] {
  const [apartFrames, floorDb] = [overlapIn(read, answer), floorDbOf(read, answer)];
  const found: [Fault['code'], string | false][] = [
    [
      'PLAYS_TWICE',
      apartFrames !== undefined &&
        `Two copies of one answer sounded at once, ${round(framesToMs(apartFrames), 0)} ms apart`,
    ],
    [
      'DISTORTED',
      clippedShareOf(read, answer) > CLIPPED_SHARE &&
        'The answer is distorted, as by overdrive: its peaks are cut flat',
    ],
    ['ADDED_SOUND', floorDb > FLOOR_DB && `Added noise runs on under the answer, ${round(-floorDb, 0)} dB below it`],
  ];
  return found.flatMap(([code, heard]) => (heard ? fault(code, heard, answer.startFrame, answer.endFrame) : []));
}
