import { setTimeout as sleep } from 'node:timers/promises';
import { BUS_PERIOD_MS } from '../../../common/lanes.js';
import { LIMITS } from '../../../common/limits.js';
import { seededRandom } from '../../../common/random.js';
import { framesToMs, monotonicMs, msToFrames } from '../../../common/time.js';
import { spanOf } from '../../../sound/dsp/samples.js';
import { inputLost, joinClock, latestStamp, type Moment } from '../../../environment/input/clock.js';
import { momentOfNote, sendNote } from '../../../environment/input/midi.js';
import type { Stamps } from '../../../environment/input/page/input.bundle.js';
import { Background, BACKGROUND_FRAMES, isSteady } from '../../../sound/listening/background.js';
import type { Mark } from '../../../recording/marks.js';
import type { Scenario, Trigger } from '../../../scenario/scenario.js';
import type { Session } from '../../session/session.js';
import { KEY_HELD_MS } from '../../../environment/targets/browser.js';
import type { Tab } from '../../../environment/targets/tab.js';
import type { Played, Run, Script } from '../script.js';
import { FIRST_QUIET_FRAMES } from '../../../judge/readers/trigger/reader.js';

/** The background is heard for this long before the first press. A beat shows in it. */
const LISTEN_FIRST_MS = 800;
const QUIET_MS = 150;
const LONGEST_TAIL_MS = 10_000;
/** Under running music, presses are this far apart, and so unevenly that they cannot fall in with its beat. */
const UNDER_MUSIC_MS = [700, 1200] as const;
const LEAST_PATIENCE_MS = 700;
/** Presses fall anywhere within this, and so anywhere within a buffer. */
const UNEVEN_MS = 50;
const INPUT_TIMEOUT_MS = 15_000;
const STEP_MS = 40;
const LONGER_HOLD_MS = 200;
const PRESSES: (keyof Stamps)[] = ['keydown', 'pointerdown', 'midi'];

function tabOf({ streams }: Run): Tab {
  if (!streams.tab) throw inputLost();
  return streams.tab;
}

/** Sends real input, and notes when the page says that it came. */
export class Presses implements Script {
  readonly name = 'trigger';
  /** From a press to the start of its sound, and to the end, at the most so far. */
  #heard: { onsetMs: number; lengthMs: number } | undefined;
  /** Other sound runs on, so a note can be found only afterwards, by all presses together. */
  #hasMusic = false;

  constructor(
    private readonly scenario: Scenario,
    private readonly trigger: Trigger,
  ) {}

  async play(session: Session, run: Run): Promise<Played> {
    const random = seededRandom(this.scenario.signal.seed, run.index);
    let background: Background;
    let latestMs = -Infinity;
    let momentOf: ((stampMs: number) => Moment) | undefined;
    const pressAll = async (count: number, holdMs = this.trigger.holdMs): Promise<Mark[]> => {
      const [marks, tabs]: [Mark[], Tab[]] = [[], [tabOf(run)]];
      while (marks.length < count) {
        await session.wait(UNEVEN_MS * random());
        await sleep(BUS_PERIOD_MS * random());
        const sentMs = monotonicMs();
        await (this.#hasMusic
          ? this.#pressUnderMusic(session, run, holdMs, random())
          : this.#press(session, run, background, holdMs));
        // The latest is the key itself, after any modifiers.
        const stampMs = await latestStamp(tabs, PRESSES);
        if (stampMs <= latestMs) throw inputLost();
        latestMs = stampMs;
        momentOf ??= await joinClock(tabs, stampMs);
        const moment = this.trigger.midi === undefined ? momentOf(stampMs) : momentOfNote(momentOf(stampMs), sentMs);
        marks.push(session.place({ kind: 'press', ...moment, endMs: holdMs && moment.atMs + holdMs }));
      }
      return marks;
    };

    // An app may start its audio on the first press, so that press gives `firstSoundMs` and no `triggerMs`.
    const pilot = await session.train(true, async () => {
      const fromFrame = session.frames;
      await session.waitFor(fromFrame + msToFrames(LISTEN_FIRST_MS));
      background = new Background(session.speaker.read, [spanOf(fromFrame, session.frames)]);
      this.#hasMusic ||= !isSteady(session.speaker.read, spanOf(fromFrame, session.frames));
      latestMs = await latestStamp([tabOf(run)], PRESSES);
      return pressAll(1);
    });
    const { times, holdMs } = this.trigger;
    // A sound after the release may be caused by it, or only be slow. One longer press tells which.
    const isDoubtful = holdMs && run.index === 0 && (this.#heard?.onsetMs ?? 0) > 0;
    const longer = isDoubtful ? [await session.train(true, () => pressAll(1, holdMs + LONGER_HOLD_MS))] : [];
    await run.begin();
    const train = await session.train(false, () =>
      pressAll(this.#heard || this.#hasMusic ? times : Math.min(2, times)),
    );
    await session.check();
    return { trains: [pilot, ...longer, train], unevennessMs: UNEVEN_MS, isHopeless: !this.#heard && !this.#hasMusic };
  }

  async playCut(session: Session, run: Run): Promise<Mark[]> {
    await session.waitFor(session.frames + 2 * BACKGROUND_FRAMES);
    const frame = session.frames;
    await this.#send(run, this.trigger.holdMs);
    await session.wait((this.#heard?.onsetMs ?? 0) + 2 * QUIET_MS);
    return [{ kind: 'press', frame, errorMs: framesToMs(session.frames - frame) }];
  }

  async #send(run: Run, holdMs: number | undefined): Promise<void> {
    const { press, click, touch, midi } = this.trigger;
    const [tab, timeoutMs] = [tabOf(run), this.scenario.page?.timeoutMs ?? INPUT_TIMEOUT_MS];
    if (click && !holdMs) return tab.step({ click }, timeoutMs);
    const release =
      midi === undefined
        ? await tab.hold({ press, click, touch }, timeoutMs)
        : await sendNote(tab, midi, true).then(() => (): Promise<void> => sendNote(tab, midi, false));
    await sleep(holdMs ?? (touch ? 0 : KEY_HELD_MS));
    await release();
  }

  async #pressUnderMusic(session: Session, run: Run, holdMs: number | undefined, draw: number): Promise<void> {
    const [leastMs, mostMs] = UNDER_MUSIC_MS;
    await this.#send(run, holdMs);
    await session.wait(leastMs + draw * (mostMs - leastMs));
  }

  /** Sends one press, and waits until its sound is over. */
  async #press(session: Session, run: Run, background: Background, holdMs: number | undefined): Promise<void> {
    const fromFrame = session.frames;
    await this.#send(run, holdMs);
    const sentFrame = session.frames;
    const known = this.#heard;
    // Until a note has been heard, one that is only late could be taken for the next press's.
    const giveUpFrame =
      sentFrame + msToFrames(known ? Math.max(LEAST_PATIENCE_MS, 3 * known.onsetMs) : LIMITS.latencyMs);
    let [firstFrame, lastFrame]: (number | undefined)[] = [];
    const isOver = (): boolean => {
      if (firstFrame === undefined) return session.frames >= giveUpFrame;
      const quietFrame = lastFrame! + (known ? msToFrames(QUIET_MS) : FIRST_QUIET_FRAMES);
      const usualEndFrame = firstFrame + msToFrames(known ? known.lengthMs + QUIET_MS : 0);
      return session.frames >= Math.min(Math.max(quietFrame, usualEndFrame), firstFrame + msToFrames(LONGEST_TAIL_MS));
    };
    let from = fromFrame;
    await session.speaker.listen(
      ({ endFrame }) => {
        const onset = background.onsetIn(spanOf(from, endFrame));
        firstFrame ??= onset;
        if (onset !== undefined) lastFrame = endFrame;
        from = endFrame - msToFrames(10);
        return isOver();
      },
      { everyFrames: msToFrames(STEP_MS) },
    );
    this.#hasMusic ||=
      !known && !isSteady(session.speaker.read, spanOf(session.frames - FIRST_QUIET_FRAMES / 2, session.frames));
    if (firstFrame !== undefined) {
      this.#heard = {
        onsetMs: Math.max(known?.onsetMs ?? 0, framesToMs(firstFrame - sentFrame)),
        lengthMs: known?.lengthMs ?? framesToMs(lastFrame! - firstFrame),
      };
    }
  }
}
