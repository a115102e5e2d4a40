// The steps that change what is around an app: whether its tab is in front, and which devices it has.
import { firstLine, LatencyError } from '../../../common/errors.js';
import type { NonEmpty } from '../../../common/lists.js';
import { type Moment, momentOfAct } from '../../input/clock.js';
import type { Rig } from '../../rig/rig.js';
import type { DuringStep } from '../../../scenario/schema.js';
import type { Profile, Tab } from '../tab.js';
import { until } from '../browser.js';

const CHANGE_TIMEOUT_MS = 3000;

export class Conditions {
  readonly #hidden = new Set<Tab>();
  #hasPlugged = false;

  constructor(
    private readonly rig: Rig,
    private readonly profiles: NonEmpty<Profile>,
  ) {}

  /** The page's own word is the proof. */
  show(tab: Tab, visibility: NonNullable<DuringStep['visibility']>): Promise<Moment> {
    const refuse = (cause: string): LatencyError =>
      new LatencyError(
        'BROWSER_UNSUPPORTED',
        `The tab could not be made ${visibility}: ${cause}.`,
        'Use headless Chromium, with nothing else attached to the page, or leave `visibility` out.',
      );
    const change = async (): Promise<void> => {
      if (!tab.setHidden) throw refuse('only Chromium can do it');
      this.#hidden.add(tab);
      await tab.setHidden(visibility === 'hidden').catch((error: unknown) => {
        throw error instanceof LatencyError ? error : refuse(firstLine(error));
      });
      if (
        !(await until(CHANGE_TIMEOUT_MS, async () => (await tab.evaluate('document.visibilityState')) === visibility))
      )
        throw refuse('the page says that it is not');
    };
    return momentOfAct(() => [tab], ['visibilitychange'], change);
  }

  plug({ plug, unplug, tab }: DuringStep): Promise<Moment> {
    const [own, other] = this.profiles;
    const role = other ? (tab ?? 'sender') : 'both';
    this.#hasPlugged = true;
    return this.rig.plugs.change(
      { role, device: (plug ?? unplug)!, isIn: Boolean(plug) },
      (role === 'receiver' ? other! : own).tabs(),
    );
  }

  /** For the next run, or the rest of the test. */
  async restore(): Promise<void> {
    // A scenario file's tabs have closed by now.
    await Promise.allSettled([...this.#hidden].map(async (tab) => tab.setHidden?.(false)));
    if (this.#hasPlugged) await this.rig.plugs.restore(this.profiles.flatMap((profile) => profile.tabs()));
  }
}
