import { setTimeout as sleep } from 'node:timers/promises';
import { type CallReports, receivesAudio, type Traits } from '../../recording/observations.js';
import { countStreams } from '../../rig/streams.js';
import { checkAll, type Host, type RigBrowser, type Tab } from '../browser.js';
import { callReportsOf, pageUseOf } from '../page-scripts.js';
import type { Streams } from '../target.js';

const POLL_MS = 40;
const CAPTURE_TIMEOUT_MS = 5000;
const CALL_TIMEOUT_MS = 5000;
/** Time for an app that has just got the microphone to start its call. */
const START_MS = 100;

async function until(timeoutMs: number, isDone: () => Promise<boolean>): Promise<boolean> {
  for (const deadlineMs = performance.now() + timeoutMs; performance.now() < deadlineMs; await sleep(POLL_MS)) {
    if (await isDone()) return true;
  }
  return false;
}

/** A user's pages, from run to run. */
export class UsersApp {
  /** Undefined until a run has shown whether a call comes. */
  #hasCall: boolean | undefined;

  constructor(
    private readonly host: Pick<Host, 'rig' | 'log'> & { browsers: (Pick<RigBrowser, 'check'> | undefined)[] },
  ) {}

  /** The streams that these tabs have open now. Closing them is up to whoever opened them. */
  async streams(tabs: () => Tab[]): Promise<Omit<Streams, 'close'>> {
    const callReports = (): Promise<CallReports> => callReportsOf(tabs());
    const traits = async (): Promise<Traits> => ({
      hasCall: receivesAudio(await callReports()),
      cancelsEcho: !this.host.browsers[1] && (await pageUseOf(tabs())).cancelsEcho,
    });
    // Were the signal to start before the call does, a sidetone would be all that is heard.
    if (this.#hasCall !== false) {
      const isExpected = async (): Promise<boolean> => this.#hasCall ?? (await pageUseOf(tabs())).awaitsCall;
      await until(CALL_TIMEOUT_MS, async () => receivesAudio(await callReports()) || !(await isExpected()));
    }
    return {
      tab: tabs()[0],
      traits,
      callReports,
      begin: () => Promise.resolve(),
      check: () => checkAll([...this.host.browsers, ...tabs()]),
      observe: async ({ lostServer = this.host.log.lostServer }) => {
        const seen = {
          settings: [],
          lostServer,
          traits: await traits(),
          streams: await countStreams(this.host.rig.env),
        };
        this.#hasCall ||= seen.traits.hasCall;
        return seen;
      },
    };
  }
}

/** Waits until a page has got the microphone, or seems never to ask for it. */
export async function waitForCapture(tabs: Tab[]): Promise<void> {
  if (await until(CAPTURE_TIMEOUT_MS, async () => (await pageUseOf(tabs)).captures)) await sleep(START_MS);
}
