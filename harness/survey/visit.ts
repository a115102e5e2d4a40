import { setTimeout as sleep } from 'node:timers/promises';
import { CleanUp } from '../common/clean-up.js';
import { Faults } from '../common/faults.js';
import { present } from '../common/numbers.js';
import { msToFrames } from '../common/time.js';
import { peakBetween } from '../dsp/level.js';
import { type Span, spanOf } from '../dsp/samples.js';
import { evenPeriodOf, perMinuteOf } from '../listening/grid.js';
import { onsetsIn } from '../listening/onsets.js';
import { AUDIBLE_LEVEL } from '../listening/thresholds.js';
import { takeScript } from '../methods/records/record.js';
import { awaitTake } from '../methods/records/take.js';
import type { PageOptions, Records, Scenario } from '../scenario/scenario.js';
import { Session } from '../session/session.js';
import { soundFormatOf } from '../signal/container.js';
import { loadTabs, serveTabs } from '../targets/app/page-pipeline.js';
import type { PageUse } from '../targets/app/page/watch.bundle.js';
import { blockedIn, pageUseOf } from '../targets/app/watch.js';
import { until } from '../targets/browser.js';
import type { Button } from '../targets/buttons.js';
import type { PageLog } from '../targets/page-log.js';
import { hostFor } from '../targets/start.js';
import type { Tab } from '../targets/tab.js';
import { type Reply, replyTo } from './read/reply.js';

/** How long a page may take over each thing, before it is taken not to do it. */
const PATIENCE_MS = { anyButton: 2500, step: 8000, connection: 5000, answer: 5000, answerAfterCopy: 2000, take: 3000 };
const LEAST_BEATS = 5;
const ANY_TAKE = 'audio, video, a[download]';
/** A page that has just shown a button, or got the microphone, is given this long to get ready. */
const SETTLE_MS = 600;
const LOOK_EVERY_FRAMES = msToFrames(300);

/** One opening of a page, to learn what it is. Nothing of it is kept. */
export class Visit {
  private constructor(
    /** The sender's first. */
    private readonly tabs: Tab[],
    private readonly session: Session,
    readonly log: PageLog,
    private readonly scenario: Scenario,
  ) {}

  static async to<T>(scenario: Scenario, work: (visit: Visit) => Promise<T>): Promise<T> {
    const [faults, cleanUp, page] = [new Faults(), new CleanUp(), scenario.page as PageOptions];
    try {
      const { browsers, rig, site } = await hostFor(scenario, { faults, cleanUp, scripts: [takeScript()] });
      const [url] = await serveTabs(page, cleanUp);
      const session = new Session(rig, faults, site.dir);
      cleanUp.add(() => session.close());
      session.resume();
      const tabs = await Promise.all(present(browsers).map(async (browser) => (await browser.newProfile()).newTab()));
      await faults.race(
        loadTabs(
          tabs,
          tabs.map(() => url!),
          page,
        ),
      );
      return await faults.race(work(new Visit(tabs, session, site.log, scenario)));
    } finally {
      await cleanUp.run();
    }
  }

  use(): Promise<PageUse> {
    return pageUseOf(this.tabs.slice(0, 1));
  }

  get hasSounded(): boolean {
    return peakBetween(this.session.speaker.read, 0, this.session.frames) >= AUDIBLE_LEVEL;
  }

  /** What the browser kept from sounding, if the page has been silent. */
  async blocked(): Promise<string[] | undefined> {
    return this.hasSounded ? undefined : blockedIn(this.tabs, this.scenario);
  }

  async buttons(): Promise<Button[]> {
    return (await this.#allButtons()).filter(({ isEnabled }) => isEnabled);
  }

  /** A page may draw its buttons late, and keep them disabled while it loads. */
  async settle(): Promise<void> {
    await until(PATIENCE_MS.anyButton, async () => (await this.#allButtons()).length > 0 || this.#hasMicrophone());
    const isLoading = async (): Promise<boolean> =>
      (await this.#allButtons()).length > 0 && (await this.buttons()).length === 0;
    await until(PATIENCE_MS.step, async () => !(await isLoading()) || this.#hasMicrophone());
    await sleep(SETTLE_MS / 2);
  }

  /** In the order of a scenario's steps: all of the receiver's, then the sender's. */
  async click(selectors: string[]): Promise<void> {
    for (const tab of this.tabs.toReversed())
      for (const click of selectors) await tab.step({ click }, PATIENCE_MS.step);
  }

  opensMicrophone(): Promise<boolean> {
    return until(PATIENCE_MS.step, () => this.#hasMicrophone());
  }

  /** Whether its call has connected, or it has made none. */
  connects(): Promise<boolean> {
    return until(PATIENCE_MS.connection, async () => (await this.use()).call !== 'unconnected');
  }

  /** Says the prompt, and listens until it is plain what came of it. */
  async say(prompt: Float32Array): Promise<Reply> {
    const { session } = this;
    await session.wait(SETTLE_MS);
    const { frame, endFrame } = await session.microphone.play(prompt, { kind: 'prompt' });
    await session.waitFor(endFrame);
    const settledReply = ({ endFrame: nowFrame }: Span): Reply | false => {
      const reply = replyTo(session.reader, spanOf(frame, endFrame), nowFrame);
      // An agent may have a sidetone.
      const lastFrame = reply.copy
        ? reply.copy.endFrame + msToFrames(PATIENCE_MS.answerAfterCopy)
        : endFrame + msToFrames(PATIENCE_MS.answer);
      return (reply.isAnswered || nowFrame > lastFrame) && reply;
    };
    return (await session.speaker.listen(settledReply, { everyFrames: LOOK_EVERY_FRAMES }))!;
  }

  /** How many times a minute it has sounded so far, if it has done so evenly. */
  get tempo(): number | undefined {
    const onsets = onsetsIn(this.session.speaker.read, spanOf(0, this.session.frames));
    const periodFrames = onsets.length < LEAST_BEATS ? undefined : evenPeriodOf(onsets);
    return periodFrames && Math.round(perMinuteOf(periodFrames));
  }

  /** Clicks a button that says that it stops, if there is one, and sees whether a file comes of it. */
  async stopsRecording(): Promise<Records | undefined> {
    const [tab, stop] = [
      this.tabs[0]!,
      (await this.buttons()).find(({ name }) => /\b(stop|done|finish)/i.test(name))?.selector,
    ];
    if (!stop) return undefined;
    const ways = [{ from: ANY_TAKE }, {}];
    const fetches = await Promise.all(ways.map((way) => awaitTake(tab, way, PATIENCE_MS.take)));
    await tab.step({ click: stop }, PATIENCE_MS.step);
    const takes = await Promise.all(fetches.map((fetchTake) => fetchTake()));
    const way = ways.find((_, i) => typeof takes[i] !== 'string' && soundFormatOf(takes[i]!));
    return way && { stop, ...way };
  }

  async #allButtons(): Promise<Button[]> {
    return (await this.tabs[0]?.buttons?.()) ?? [];
  }

  async #hasMicrophone(): Promise<boolean> {
    return (await this.use()).microphone === 'live';
  }
}
