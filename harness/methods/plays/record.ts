import { LatencyError } from '../../common/errors.js';
import { displayPath } from '../../common/files.js';
import { LIMITS } from '../../common/limits.js';
import { msToFrames } from '../../common/time.js';
import { likeness } from '../../dsp/correlation.js';
import { peakBetween, SILENCE_LEVEL } from '../../dsp/level.js';
import { NARROW } from '../../dsp/resample.js';
import { readerOfSamples, spanOf } from '../../dsp/samples.js';
import { HOP_FRAMES, WINDOW_FRAMES } from '../../listening/thresholds.js';
import { windowsOfSound } from '../../listening/windows.js';
import type { Method, OpenRun, Played } from '../method.js';
import { followFile } from './read/follow-file.js';

const LOOK_EVERY_MS = 1000;
const TAIL_MS = 200;
const TRIED_WINDOWS = 9;

/** Whether most of it is the same again 50 to 100 ms later, as a steady tone is. */
function isEven(sound: Float32Array, frames: number[]): boolean {
  const tried = frames.filter((_, i) => i % Math.ceil(frames.length / TRIED_WINDOWS) === 0);
  const [size, least] = [WINDOW_FRAMES / NARROW.step, msToFrames(50) / NARROW.step];
  const even = tried.filter((frame) => {
    const part = NARROW.read(readerOfSamples(sound), frame, size + 2 * least);
    const shifts = Array.from({ length: least }, (_, i) => least + i);
    return shifts.some((shift) => likeness(part.subarray(0, size), part.subarray(shift, shift + size)) > 0.98);
  });
  return 2 * even.length > tried.length;
}

/** Listens to a sound that the app plays by itself, until its end. */
export class Plays implements Method {
  readonly name = 'plays';
  #hasHeard = false;

  constructor(
    file: string,
    readonly sound: Float32Array,
  ) {
    const frames = windowsOfSound(sound);
    const refuse = (cause: string): LatencyError =>
      new LatencyError(
        'SIGNAL_INVALID',
        `${displayPath(file)} ${cause}.`,
        'Have the app play a second or more of speech or music.',
      );
    if (frames.length < 4) throw refuse('is too short: it has under a second of sound');
    if (isEven(sound, frames)) throw refuse('is too even to follow: one part of it is just like another');
  }

  async play(run: OpenRun): Promise<Played> {
    const { bus, openedFrame } = run;
    const speaker = bus.reader.lane('speaker');
    const patienceFrames = msToFrames(1000 * LIMITS.openingS);
    await run.begin();
    const train = await bus.train(false, async () => {
      // A player that has got no further for this long has stopped, or never began.
      let [leftFrames, movedFrame, quietFrame] = [Infinity, bus.frames, openedFrame];
      while (bus.frames < movedFrame + patienceFrames && leftFrames > HOP_FRAMES) {
        const frame = bus.frames;
        await bus.waitFor(frame + msToFrames(LOOK_EVERY_MS));
        await run.check();
        // Following it takes CPU, so that waits until it may be over.
        const isSounding = peakBetween(speaker, bus.frames - msToFrames(TAIL_MS), bus.frames) >= SILENCE_LEVEL;
        if (!isSounding) quietFrame = bus.frames;
        else if (bus.frames < quietFrame + this.sound.length && bus.frames < movedFrame + patienceFrames / 2) continue;
        const nowLeft = followFile(this.sound, speaker, spanOf(openedFrame, bus.frames)).leftFrames;
        if (nowLeft < leftFrames) [leftFrames, movedFrame] = [nowLeft, bus.frames];
      }
      this.#hasHeard ||= leftFrames < Infinity;
      await bus.waitFor(bus.frames + WINDOW_FRAMES + msToFrames(TAIL_MS));
      return [{ kind: 'passage', frame: openedFrame, endFrame: bus.frames }];
    });
    return { trains: [train], unevennessMs: 0, isHopeless: !this.#hasHeard };
  }
}
