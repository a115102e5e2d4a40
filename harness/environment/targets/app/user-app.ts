import { setTimeout as sleep } from 'node:timers/promises';
import { askFrames } from '../../../common/bundle.js';
import { LatencyError, toProblem } from '../../../common/errors.js';
import { LIMITS } from '../../../common/limits.js';
import type { NonEmpty } from '../../../common/lists.js';
import type { Moment } from '../../input/clock.js';
import { worstDelayMs } from '../../network/link.js';
import { blamedServer, type CallReports, receivesAudio, type Traits } from '../../../recording/observations.js';
import { mustCrossCall, needsMicrophone, runsFromLastStep, type Scenario } from '../../../scenario/scenario.js';
import type { DuringStep } from '../../../scenario/schema.js';
import { checkAll, type RigBrowser, until } from '../browser.js';
import type { Host } from '../host.js';
import type { Profile, Tab } from '../tab.js';
import type { Streams } from '../target.js';
import { Conditions } from './conditions.js';
import { Navigations } from './navigations.js';
import { actOf, tabFor, timedCall, timedStep } from './steps.js';
import { blockedIn, callReportsOf, pageUseOf, synthesisRefusal } from './watch.js';

const CAPTURE_TIMEOUT_MS = 5000;
/** For a call that has connected, or that nothing depends on, to bring sound. */
const MEDIA_TIMEOUT_MS = 5000;
/** Time for an app that has just got the microphone to start its call. */
const START_MS = 100;
/** A step in the middle of a run that is later than this is of no use. */
const STEP_TIMEOUT_MS = 3000;

function neverConnected(when: string): LatencyError {
  return new LatencyError(
    'CALL_NOT_CONNECTED',
    `The page started a call, which ${when}. Any sound that came out would be its own sidetone.`,
    'Check that the other end joins and answers. To measure the sound inside the page, set `arrival: first`.',
  );
}

/** A user's pages, from run to run. */
export class UsersApp {
  /** Undefined until a run has shown whether a call comes. */
  #hasCall: boolean | undefined;

  constructor(
    private readonly scenario: Scenario,
    private readonly host: Pick<Host, 'rig' | 'site'> & { browsers: (Pick<RigBrowser, 'check'> | undefined)[] },
  ) {}

  /** The streams that the pages have open, after `act` if there is one. Closing them is up to whoever opened them. */
  async open(profiles: NonEmpty<Profile>, act?: () => Promise<void>): Promise<Streams> {
    const { scenario, host } = this;
    const tabs = (): Tab[] => profiles.flatMap((profile) => profile.tabs());
    if (act) {
      host.site.log.lostServers = [];
      await act();
      // What closed was the last opening's.
      host.site.log.lostServers = host.site.log.lostServers.filter(({ isClosed }) => !isClosed);
    }
    const all = tabs();
    const receivers = profiles[1]
      ? all.slice(profiles[0].tabs().length)
      : scenario.page?.receiver
        ? all.slice(1, 2)
        : [];
    const navigations = new Navigations(all, receivers, act ? 'the last step' : 'the measurement began');
    if (act && needsMicrophone(scenario)) await waitForCapture(profiles[0].tabs());
    await navigations.look();
    const callReports = (): Promise<CallReports> => callReportsOf(tabs());
    const traits = async (): Promise<Traits> => {
      const [reports, { cancelsEcho, call, microphone }] = await Promise.all([callReports(), pageUseOf(tabs())]);
      return { hasCall: receivesAudio(reports), cancelsEcho: !host.browsers[1] && cancelsEcho, call, microphone };
    };
    const isUnconnected = ({ hasCall, call }: Traits): boolean =>
      mustCrossCall(scenario) && call === 'unconnected' && !hasCall;
    const closedHosts = async (): Promise<string[]> => (await pageUseOf(tabs())).closedHosts;

    // Were the signal to start before the call does, a sidetone would be all that is heard.
    const limitMs = 1000 * LIMITS.openingS + (scenario.network ? 12 * worstDelayMs(scenario.network) : 0);
    if (!(await until(limitMs, async () => !isUnconnected(await traits()))))
      throw neverConnected(`had not connected after ${Math.round(limitMs / 1000)} s`);
    if (this.#hasCall !== false && !runsFromLastStep(scenario)) {
      const isExpected = async (): Promise<boolean> => this.#hasCall ?? (await pageUseOf(tabs())).awaitsCall;
      await until(MEDIA_TIMEOUT_MS, async () => receivesAudio(await callReports()) || !(await isExpected()));
    }
    const conditions = new Conditions(host.rig, profiles);
    const take = (step: DuringStep): Promise<Moment> => {
      if (step.do) return timedCall(`The function at ${step.atMs} ms`, tabs, step.do);
      const ends = [tabs()[0], profiles[1]?.tabs()[0] ?? tabs()[1]];
      if (step.visibility) return conditions.show(tabFor(ends, step), step.visibility);
      if (step.plug ?? step.unplug) return conditions.plug(step);
      const timeoutMs =
        step.wait === undefined ? STEP_TIMEOUT_MS : (scenario.page?.timeoutMs ?? 1000 * LIMITS.openingS);
      return timedStep(ends, step, timeoutMs);
    };
    const stopsRecorder = ({ click }: DuringStep): boolean => click !== undefined && click === scenario.records?.stop;
    // A page that hangs is for `check` to name.
    navigations.follow().catch(() => undefined);
    return {
      restore() {
        navigations.stop();
        return conditions.restore();
      },
      tab: tabs()[0],
      pages: () => profiles.map((profile) => profile.tabs()),
      step: (step) =>
        (step.do ?? actOf(step)) ? navigations.excusing(() => take(step), stopsRecorder(step)) : take(step),
      traits,
      callReports,
      closedHosts,
      cutCalls: async (isCut) => void (await askFrames(tabs(), 'watch', 'cutCalls', isCut)),
      begin: () => Promise.resolve(navigations.begin(Boolean(act) && !needsMicrophone(scenario))),
      close: () => Promise.resolve(),
      check: () => checkAll([...host.browsers, ...tabs()]).then(() => navigations.check()),
      observe: async ({ lostServer }) => {
        await navigations.check(true);
        const now = await traits();
        this.#hasCall ||= now.hasCall;
        // Here that speech may be the very sound that is waited for.
        const unheard = (scenario.turns ?? scenario.trigger) && (await synthesisRefusal(tabs()));
        const refusal = isUnconnected(now) ? neverConnected('was not connected as the run ended') : unheard;
        return {
          settings: [],
          lostServer: lostServer ?? blamedServer(host.site.log.lostServers, await closedHosts()),
          traits: now,
          blocked: await blockedIn(tabs(), scenario),
          streams: await host.rig.countStreams(),
          problem: refusal && toProblem(refusal),
        };
      },
    };
  }
}

/** Waits until a page has got the microphone, or seems never to ask for it. */
async function waitForCapture(tabs: Tab[]): Promise<void> {
  const hasCaptured = async (): Promise<boolean> => (await pageUseOf(tabs)).microphone !== 'never';
  if (await until(CAPTURE_TIMEOUT_MS, hasCaptured)) await sleep(START_MS);
}
