import { sum } from 'simple-statistics';
import { askFrames, installer } from '../../common/bundle.js';
import { CleanUp } from '../../common/clean-up.js';
import { Faults } from '../../common/faults.js';
import { LIMITS } from '../../common/limits.js';
import { present } from '../../common/numbers.js';
import { shortened } from '../../common/text.js';
import { type Frames, msToFrames } from '../../common/time.js';
import { peakBetween } from '../../sound/dsp/level.js';
import { type Span, spanOf } from '../../sound/dsp/samples.js';
import { firstSoundIn } from '../../sound/listening/pieces.js';
import { AUDIBLE_LEVEL } from '../../sound/listening/thresholds.js';
import { takeScript } from '../../record/scripts/takes/record.js';
import { secretsOf } from '../../scenario/portable.js';
import type { PageOptions, Scenario } from '../../scenario/scenario.js';
import type { PageStep } from '../../scenario/schema.js';
import { Session } from '../../record/session/session.js';
import { loadTabs, serveTabs } from '../../environment/targets/app/page-pipeline.js';
import type { PageUse } from '../../environment/targets/app/page/watch.bundle.js';
import { visitorsOf } from '../../environment/targets/app/visitor.js';
import { blockedIn, deviceUseOf, pageUseOf } from '../../environment/targets/app/watch.js';
import { KEY_HELD_MS, until } from '../../environment/targets/browser.js';
import type { Host } from '../../environment/targets/host.js';
import type { PageLog } from '../../environment/targets/page-log.js';
import { hostFor } from '../../environment/targets/start.js';
import type { Profile, Tab } from '../../environment/targets/tab.js';
import type { Control, View } from './control.js';
import { type Expecting, type OwnSound, ownSoundIn } from './read/own-sound.js';
import { type Reply, replyTo } from './read/reply.js';

/** How long a page may take over each thing, before it is taken not to do it. */
const PATIENCE_MS = { step: 8000, connection: 5000, answer: 5000, answerAfterCopy: 2000 };
/** A page that has just got the microphone is given this long to get ready. */
const SETTLE_MS = 600;
/** Long enough for a note's attack. */
export const MOUSE_HELD_MS = 150;
const LOOK_EVERY_FRAMES = msToFrames(300);

/** Browsers with a page open, to learn what it is. Nothing of it is kept. */
export class Visit {
  /** The sender's first. */
  #tabs: Tab[] = [];
  #profiles: Profile[] = [];
  #release: (() => Promise<void>) | undefined;
  /** Hears what the page says in an alert. */
  onAlert?: (text: string) => void;

  private constructor(
    private readonly host: Host,
    private readonly session: Session,
    private readonly scenario: Scenario,
    /** As it is served. */
    readonly url: string,
  ) {}

  static async to<T>(scenario: Scenario, work: (visit: Visit) => Promise<T>): Promise<T> {
    const [faults, cleanUp] = [new Faults(), new CleanUp()];
    try {
      const host = await hostFor(scenario, { faults, cleanUp, scripts: [takeScript(), installer('controls')] });
      host.site.log.hide(secretsOf(scenario));
      const [url] = await serveTabs(scenario.page as PageOptions, cleanUp);
      const session = new Session(host.rig, faults, host.site.dir);
      cleanUp.add(() => session.close());
      session.resume();
      const visit = new Visit(host, session, scenario, url!);
      return await faults.race(visit.open().then(() => work(visit)));
    } finally {
      await cleanUp.run();
    }
  }

  get tab(): Tab {
    return this.#tabs[0]!;
  }

  get log(): PageLog {
    return this.host.site.log;
  }

  get frames(): Frames {
    return this.session.frames;
  }

  /** Opens the page afresh, as a run would. */
  async open(): Promise<void> {
    const page = this.scenario.page as PageOptions;
    const visitors = visitorsOf(page, this.log);
    await this.#release?.();
    this.#release = undefined;
    await Promise.all(this.#profiles.map((profile) => profile.close()));
    this.#profiles = await Promise.all(
      present(this.host.browsers).map((browser, i) => browser.newProfile(visitors[i])),
    );
    this.#tabs = await Promise.all(this.#profiles.map((profile) => profile.newTab()));
    const urls = this.#tabs.map(() => this.url);
    await loadTabs(this.#tabs, urls, page);
  }

  /** From now on the browser stays in the origin that the page is in. Reopening it may pass through another. */
  async confine(): Promise<void> {
    this.#release ??= await this.tab.confine!(new URL(await this.address()).origin);
  }

  address(): Promise<string> {
    return this.tab.evaluate('location.href');
  }

  /** The page with its frames. */
  async view(): Promise<View> {
    const views = await askFrames<View>([this.tab], 'controls', 'view');
    const inAny = (key: keyof View): boolean => views.some((view) => view[key]);
    const alerts = views.flatMap((view) => view.alerts);
    for (const text of new Set(alerts)) this.onAlert?.(shortened(this.log.scrub(text), 160));
    return {
      alerts,
      clickCount: sum(views.map(({ clickCount }) => clickCount)),
      perMinute: views.find(({ perMinute }) => perMinute)?.perMinute,
      soundCount: sum(views.map(({ soundCount }) => soundCount)),
      controls: views.flatMap(({ controls }) => controls),
      title: views[0]?.title ?? '',
      text: views.map(({ text }) => text).join(' '),
      hearsKeys: inAny('hearsKeys'),
      isTyping: inAny('isTyping'),
      hasFocusedControl: inAny('hasFocusedControl'),
      isStartingSound: inAny('isStartingSound'),
      isRecording: inAny('isRecording'),
      playsFile: inAny('playsFile'),
      fetchedAfterLoadMs: views[0]?.fetchedAfterLoadMs ?? 0,
    };
  }

  /** One that finds a control of the last view and no other, and that holds no secret. */
  async selectorOf({ id }: Control): Promise<string | undefined> {
    const [selectors = []] = await askFrames<string[]>([this.tab], 'controls', 'aim', id);
    return this.tab.selectorFor?.(
      selectors.filter((each) => this.log.scrub(each) === each),
      'controls',
    );
  }

  /** A key stays down for as long as a player's does, since an instrument may sound only meanwhile. So may the mouse. */
  async take(step: PageStep, { timeoutMs = PATIENCE_MS.step, tab = this.tab, isHeld = false } = {}): Promise<void> {
    if (!step.press && !isHeld) return tab.step(step, timeoutMs);
    const release = await tab.hold(step, timeoutMs);
    await this.session.wait(step.press ? KEY_HELD_MS : MOUSE_HELD_MS);
    await release();
  }

  /** In the order of a scenario's steps: all of the receiver's, then the sender's. */
  async takeAll(steps: PageStep[], receiversSteps = steps): Promise<void> {
    for (const step of this.#tabs[1] ? receiversSteps : []) await this.take(step, { tab: this.#tabs[1] });
    for (const step of steps) await this.take(step);
  }

  use(): Promise<PageUse> {
    return pageUseOf([this.tab]);
  }

  async hasMicrophone(): Promise<boolean> {
    return (await this.use()).microphone === 'live';
  }

  async isOpeningMicrophone(): Promise<boolean> {
    return (await deviceUseOf([this.tab])).some(({ isOpening }) => isOpening);
  }

  opensMicrophone(): Promise<boolean> {
    return until(PATIENCE_MS.step, () => this.hasMicrophone());
  }

  hasSoundedSince(frame: Frames): boolean {
    return peakBetween(this.session.speaker.read, frame, this.frames) >= AUDIBLE_LEVEL;
  }

  /** What the browser kept from sounding, if the page has been silent. */
  async blocked(): Promise<string[] | undefined> {
    return this.hasSoundedSince(0) ? undefined : blockedIn(this.#tabs, this.scenario);
  }

  /** Whether its call has connected, or it has made none. */
  connects(): Promise<boolean> {
    const isPair = this.#tabs.length > 1;
    return until(isPair ? 1000 * LIMITS.openingS : PATIENCE_MS.connection, async () => {
      const { call, awaitsCall } = await this.use();
      return call === 'connected' || (!call && !(isPair && awaitsCall));
    });
  }

  /** Says the prompt, with `hold` down meanwhile, and listens until it is plain what came of it. */
  async say(prompt: Float32Array, answerMs = PATIENCE_MS.answer, hold?: string): Promise<Reply> {
    const { session } = this;
    if (hold) await this.take({ hold });
    await session.wait(SETTLE_MS);
    const { frame, endFrame } = await session.microphone.play(prompt, { kind: 'prompt' });
    await session.waitFor(endFrame);
    if (hold) await this.take({ release: hold });
    const settledReply = ({ endFrame: nowFrame }: Span): Reply | false => {
      const reply = replyTo(session.reader, spanOf(frame, endFrame), nowFrame);
      // An agent may have a sidetone.
      const lastFrame = reply.copy
        ? reply.copy.endFrame + msToFrames(PATIENCE_MS.answerAfterCopy)
        : endFrame + msToFrames(answerMs);
      return (reply.isAnswered || nowFrame > lastFrame) && reply;
    };
    return (await session.speaker.listen(settledReply, { everyFrames: LOOK_EVERY_FRAMES }))!;
  }

  /** Listens to the sound that began after `frame`. Gives nothing if the microphone opens meanwhile, as after a chime. */
  async ownSound(frame: Frames, expecting: Expecting): Promise<OwnSound | undefined> {
    const { speaker } = this.session;
    const startFrame = (firstSoundIn(speaker.read, spanOf(frame, this.frames)) ?? frame) - LOOK_EVERY_FRAMES / 10;
    const hadMicrophone = await this.hasMicrophone();
    const settledSound = async ({ endFrame }: Span): Promise<OwnSound | null | undefined> =>
      !hadMicrophone && (await this.hasMicrophone())
        ? null
        : ownSoundIn(speaker.read, spanOf(startFrame, endFrame), expecting);
    return (await speaker.listen(settledSound, { everyFrames: LOOK_EVERY_FRAMES })) ?? undefined;
  }
}
