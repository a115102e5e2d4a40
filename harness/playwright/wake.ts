// What a worker's browser needs only for a test that measures, speaks or listens.
import type { BrowserContext } from '@playwright/test';
import { CleanUp } from '../common/clean-up.js';
import type { GuestRole } from '../common/lanes.js';
import { allScripts } from '../record/loop/choices.js';
import { USUAL_TRACE } from '../record/probes/trace/record.js';
import { startGuest } from '../environment/targets/host.js';
import type { PlaywrightBrowser } from '../environment/targets/playwright-browser.js';
import type { Profile } from '../environment/targets/tab.js';
import { armStandby, refreshStandby, releaseStandby } from '../environment/tracing/standby.js';
import type { WorkerBrowser } from './worker-browser.js';

const settled = new WeakSet<WorkerBrowser>();

/** Call before the test's pages open their streams, which get a peak detector only if the standby trace is on by then. */
export async function wake(worker: WorkerBrowser, context: BrowserContext, profile: Profile): Promise<void> {
  const { browser, host } = worker;
  const [started] = host.browsers;
  if (!worker.awake) {
    const awake = (worker.awake = new CleanUp());
    host.site.cleanUp.add(() => awake.run());
    await host.rig.wake?.(awake);
  }
  if (!settled.has(worker)) await started.settle();
  settled.add(worker);
  await profile.addScript(allScripts().join(';\n'));
  // For streams that may be open already it is too late, which measure() knows by the standby's absence.
  const isInTime = context.pages().every((page) => page.url() === 'about:blank');
  if (started.tracing && isInTime) await refreshStandby(browser, USUAL_TRACE);
}

/** Ends what `wake` began. */
export async function rest(worker: WorkerBrowser): Promise<void> {
  await Promise.all([worker.awake?.run(), releaseStandby(worker.browser)]);
  worker.awake = undefined;
}

/** Another endpoint's browser, until `cleanUp` runs. */
export async function wakeGuest(
  { host, launch }: WorkerBrowser,
  role: GuestRole,
  cleanUp: CleanUp,
): Promise<PlaywrightBrowser> {
  const guest = await startGuest(host, role, (site) => launch({ ...site, scripts: allScripts() }), cleanUp);
  if (role !== 'receiver') return guest;
  await guest.settle();
  if (guest.tracing) await armStandby(guest.browser, USUAL_TRACE);
  return guest;
}
