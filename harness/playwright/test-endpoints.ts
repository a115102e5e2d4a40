import type { BrowserContext, BrowserContextOptions, Page, TestInfo } from '@playwright/test';
import type { CleanUp } from '../common/clean-up.js';
import { LatencyError } from '../common/errors.js';
import { GUEST_ROLES, type Role } from '../common/lanes.js';
import type { NonEmpty } from '../common/lists.js';
import type { Relay } from '../environment/network/relay.js';
import { routeCalls } from '../environment/network/reroute.js';
import type { Host } from '../environment/targets/host.js';
import { NO_STORAGE } from '../environment/targets/playwright-browser.js';
import type { Profile } from '../environment/targets/tab.js';
import { TestMicrophone } from './devices/microphone.js';
import { TestSpeaker } from './devices/speaker.js';
import { Stage } from './devices/stage.js';
import type { Endpoint, SpeechRecognizer } from './devices/types.js';
import { wakeGuest } from './wake.js';
import type { WorkerBrowser } from './worker-browser.js';

type Devices = Omit<Endpoint, 'page'>;

/** The people in one test: the first, whose pages are the test's own, and those that it opens. */
export class TestEndpoints {
  readonly profiles: NonEmpty<Profile>;
  /** The browsers of the first two, between which a signal is measured. */
  host: Host;
  /** It counts from the call on, so that calls at once get endpoints of their own. */
  guestCount = 0;
  #relay: Relay | undefined;
  #stage: Stage | undefined;
  readonly #devices: Devices[] = [];
  readonly #guestContexts: BrowserContext[] = [];
  #lastOpened: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly worker: WorkerBrowser,
    profile: Profile,
    private readonly cleanUp: CleanUp,
    private readonly recognizer: SpeechRecognizer | undefined,
  ) {
    [this.profiles, this.host] = [[profile], worker.host];
  }

  /** Nothing is recorded until a test asks for a device. Each endpoint that is open by then has its own. */
  stage(): Stage {
    const { viewOfRig, host, mock } = this.worker;
    const pages = (): Page[] =>
      [...this.worker.browser.contexts(), ...this.#guestContexts].flatMap((each) => each.pages());
    const stage = (this.#stage ??= new Stage(viewOfRig, host.site.faults.branch(), this.recognizer, pages));
    for (const [i, profile] of [...this.profiles.entries()].slice(this.#devices.length)) {
      const role: Role = GUEST_ROLES[i - 1] ?? 'both';
      const seat = stage.seat(role, profile);
      this.#devices.push({ microphone: new TestMicrophone(stage, seat, mock), speaker: new TestSpeaker(stage, seat) });
    }
    return stage;
  }

  devicesOf(index: number): Devices {
    this.stage();
    return this.#devices[index]!;
  }

  async route(relay: Relay): Promise<void> {
    this.#relay = relay;
    await Promise.all(this.profiles.map((profile, i) => routeCalls(profile, relay, i > 0)));
  }

  /** Gives a page in another browser, and that endpoint's place among the others. */
  async open(options: BrowserContextOptions | undefined): Promise<{ page: Page; index: number }> {
    const role = GUEST_ROLES[this.guestCount];
    if (!role) {
      const cause = `A test can open up to ${GUEST_ROLES.length} endpoints beside its own.`;
      throw new LatencyError('LIMIT_EXCEEDED', cause, 'Test a larger room four members at a time.');
    }
    const index = ++this.guestCount;
    // One at a time, since the roles go by their order. One that fails takes the later ones with it.
    const opened = this.#lastOpened.then(async () => {
      const { worker } = this;
      const started = await wakeGuest(worker, role, this.cleanUp);
      const context = await started.browser.newContext({ ...NO_STORAGE, ...options });
      const profile = await started.adopt(context);
      if (role === 'receiver') {
        this.host = { ...worker.host, browsers: [worker.host.browsers[0], started] };
        await this.profiles[0].addScript(worker.host.site.devices.scriptFor('sender'));
      }
      this.profiles.push(profile);
      this.#guestContexts.push(context);
      if (this.#relay) await routeCalls(profile, this.#relay, true);
      if (this.#stage) this.stage();
      return { page: await context.newPage(), index };
    });
    this.#lastOpened = opened;
    return opened;
  }

  async close(info: TestInfo): Promise<void> {
    await this.#stage?.close(info);
  }
}
