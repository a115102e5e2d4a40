import { LatencyError } from '../../../common/errors.js';
import { displayPath } from '../../../common/files.js';
import { LIMITS } from '../../../common/limits.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { likeness } from '../../../sound/dsp/correlation.js';
import { NARROW } from '../../../sound/dsp/resample.js';
import { joined, lengthOf, readerOfSamples, spanOf } from '../../../sound/dsp/samples.js';
import { firstSoundIn } from '../../../sound/listening/pieces.js';
import { HOP_FRAMES, WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import { windowsOfFile } from '../../../sound/listening/windows.js';
import type { Scenario } from '../../../scenario/scenario.js';
import type { Look } from '../../session/live-bus.js';
import type { Session } from '../../session/session.js';
import { convertSound, type Sound } from '../../../sound/signal/convert.js';
import type { Played, Run, Script } from '../script.js';
import { followFile } from '../../../judge/readers/plays/follow-file.js';

const LOOK_EVERY_FRAMES = msToFrames(500);
const ENDING_FRAMES = msToFrames(3000);
/** A player that has been quiet for this long has paused or ended. No click track has such rests. */
const PAUSE_FRAMES = msToFrames(2000);
const TRIED_WINDOWS = 9;
const TELL_EVERY_FRAMES = msToFrames(15_000);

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

/** The part of a sound that is heard in `lengthS` from its first window. */
function startOf(sound: Sound, lengthS: number): Sound {
  const [firstFrame = 0] = windowsOfFile(sound.samples);
  return { ...sound, samples: sound.samples.subarray(0, firstFrame + lengthS * SAMPLE_RATE_HZ) };
}

/** Each file's sound, or its first `lengthS`. One that cannot be followed is refused. */
export async function loadPlaylist(files: string[], lengthS = Infinity): Promise<Sound[]> {
  const sounds = new Map<string, Sound>();
  let frames = 0;
  for (const file of files) {
    const converted = sounds.get(file) ?? startOf(await convertSound(file, 'whole'), lengthS);
    const sound = converted.samples;
    const refuse = (cause: string): LatencyError =>
      new LatencyError(
        'SIGNAL_INVALID',
        `${displayPath(file)} ${cause}.`,
        'Have the app play a second or more of speech, music or clicks.',
      );
    const windows = windowsOfFile(sound);
    if (windows.length < 4) throw refuse('is too short: it has under a second of sound');
    if (isEven(sound, windows)) throw refuse('is too even to follow: one part of it is just like another');
    if ((frames += sound.length) > (LIMITS.playedS + 1) * SAMPLE_RATE_HZ)
      throw new LatencyError(
        'LIMIT_EXCEEDED',
        `With ${displayPath(file)}, \`plays\` is longer than the limit of ${LIMITS.playedS} s.`,
        'Cut it down.',
      );
    sounds.set(file, converted);
  }
  return files.map((file) => sounds.get(file)!);
}

/** Listens to a sound that the app plays by itself, until its end. */
export class Plays implements Script {
  readonly name = 'plays';
  readonly sound: Float32Array;
  readonly #fileFrames: number[];
  /** The last of its sound, and how much comes before that ends. Following it all would take CPU from the app. */
  readonly #ending: { samples: Float32Array; afterFrames: number };
  #hasHeard = false;

  constructor(
    private readonly scenario: Scenario,
    private readonly sounds: Sound[],
  ) {
    const files = sounds.map(({ samples }) => samples);
    [this.sound, this.#fileFrames] = [files.length > 1 ? joined(files) : files[0]!, files.map(({ length }) => length)];
    const [first, last] = [windowsOfFile(files[0]!)[0]!, files.at(-1)!];
    const endFrame = windowsOfFile(last).at(-1)! + WINDOW_FRAMES;
    this.#ending = {
      samples: last.subarray(Math.max(0, endFrame - ENDING_FRAMES), endFrame),
      afterFrames: this.sound.length - last.length + endFrame - first,
    };
  }

  async play(session: Session, run: Run): Promise<Played> {
    await run.begin();
    const train = await session.train(false, async () => {
      await session.speaker.listen(this.#lookForEnd(session, run), {
        everyFrames: LOOK_EVERY_FRAMES,
        checkEveryFrames: 0,
      });
      await session.waitFor(session.frames + WINDOW_FRAMES + HOP_FRAMES);
      return [{ kind: 'passage', frame: run.openedFrame, endFrame: session.frames }];
    });
    const fileFrames = this.#fileFrames.length > 1 ? this.#fileFrames : undefined;
    const fileGainDb = this.sounds[0]!.gainDb;
    return { trains: [train], unevennessMs: 0, fileFrames, fileGainDb, isHopeless: !this.#hasHeard };
  }

  /** Follows one run's sound, and says when the player has ended or stopped. */
  #lookForEnd({ speaker, frames }: Session, run: Run): Look<true> {
    const patienceFrames = LIMITS.openingS * SAMPLE_RATE_HZ;
    const endsPaused = this.scenario.during?.findLast(({ expect }) => expect)?.expect === 'silence';
    let [firstFrame, lastFrame, soundingFrames] = [Infinity, frames, 0];
    let tellFrames = TELL_EVERY_FRAMES;
    return (fresh) => {
      const [nowFrame, onset] = [fresh.endFrame, firstSoundIn(speaker.read, fresh)];
      if (onset !== undefined) {
        [firstFrame, lastFrame, this.#hasHeard] = [Math.min(firstFrame, onset), nowFrame, true];
        soundingFrames += lengthOf([fresh]);
      }
      if (soundingFrames >= tellFrames && soundingFrames < this.#ending.afterFrames) {
        tellFrames += TELL_EVERY_FRAMES;
        const leftS = Math.ceil((this.#ending.afterFrames - soundingFrames) / SAMPLE_RATE_HZ);
        run.progress(`run ${run.index + 1}: listening, with ${leftS} s of the sound left`);
      }
      const stepFrame = run.lastStepFrame();
      if (stepFrame === Infinity) return false;
      // A player that has been quiet for this long has stopped, and one that has sounded for so much more plays something else.
      const quietFrames = nowFrame - Math.max(lastFrame, stepFrame);
      const mostFrames = this.sound.length + patienceFrames + Math.max(0, stepFrame - firstFrame);
      if (quietFrames >= patienceFrames || soundingFrames > mostFrames) return true;
      if (endsPaused) return nowFrame > stepFrame + PAUSE_FRAMES;
      // Music may have its ending earlier too, so that is looked for only once it is due, or after a silence.
      const isDue = nowFrame - firstFrame >= this.#ending.afterFrames - HOP_FRAMES;
      if (firstFrame === Infinity || (!isDue && quietFrames < PAUSE_FRAMES)) return false;
      const heard = spanOf(Math.max(run.openedFrame, stepFrame, lastFrame - ENDING_FRAMES - PAUSE_FRAMES), nowFrame);
      const { leftFrames, pieces } = followFile(this.#ending.samples, speaker.read, heard);
      // Of a loop, this may be an earlier turn's ending.
      const endedFrame = pieces.at(-1)?.outSpan.endFrame ?? 0;
      const isLast =
        this.#fileFrames.length === 1 ||
        quietFrames >= PAUSE_FRAMES ||
        endedFrame - firstFrame > this.#ending.afterFrames - this.#fileFrames.at(-1)! / 2;
      return leftFrames <= HOP_FRAMES && isLast;
    };
  }
}
