import { firefox } from '@playwright/test';
import { LatencyError } from '../../../common/errors.js';
import { type Engine, needsMicrophone, type Scenario } from '../../../scenario/scenario.js';
import { mockRefusal } from '../browser.js';
import { launchOptionsOf, startChromium } from '../chromium/chromium.js';
import { isMockFlag } from '../chromium/flags.js';
import type { Launch } from '../host.js';
import { startFirefox } from './firefox.js';
import { hasPlaywrightBuild, requireEngine } from './needs.js';
import { startPlaywrightBuild } from './playwright-build.js';
import { startWebKit } from './webkit.js';

/** Refuses what this engine cannot do, and starts nothing. Gives the way to start it. */
export function launcherOf(
  engine: Engine,
  scenario: Pick<Scenario, 'browser' | 'page' | 'network' | 'trigger' | 'during'>,
): Launch {
  const { page, network } = scenario;
  // The flags and the executable are those of `browser.engine`, and mean nothing to a receiver of another.
  const isOwn = engine === (scenario.browser.engine ?? 'chromium');
  const { bufferFrames, autoplay, receiverEngine } = scenario.browser;
  const browser = isOwn ? scenario.browser : { args: [], bufferFrames, autoplay };
  if (engine === 'chromium') {
    const mock = needsMicrophone(scenario) && browser.args.find(isMockFlag);
    if (mock) throw mockRefusal(mock);
    const options = launchOptionsOf({ browser, page });
    return (site) => startChromium(options, site);
  }
  const steps = (scenario.during ?? []).filter(({ tab }) => !receiverEngine || (tab === 'receiver') !== isOwn);
  const asked = {
    'browser.bufferFrames': bufferFrames,
    'browser.autoplay: gesture': autoplay === 'gesture',
    visibility: steps.some(({ visibility }) => visibility),
  };
  const [key] = Object.entries(asked).find(([, isAsked]) => isAsked) ?? [];
  if (key) throw new LatencyError('BROWSER_UNSUPPORTED', `Only Chromium takes "${key}", and this is ${engine}.`);
  if (engine === 'webkit' && steps.some(({ plug, unplug }) => plug ?? unplug))
    throw new LatencyError('BROWSER_UNSUPPORTED', 'WebKitGTK takes no "plug" or "unplug".');
  const options = { executable: browser.executable, args: browser.args, isOffline: page?.offline ?? true };
  if (!options.executable && hasPlaywrightBuild(engine))
    return (site) => startPlaywrightBuild(firefox, { args: options.args }, options.isOffline, site);
  if (page?.storageState ?? page?.receiver?.storageState)
    throw new LatencyError(
      'BROWSER_UNSUPPORTED',
      `Only Playwright's own browsers take "page.storageState", and this ${engine} is the system's.`,
    );
  if (engine === 'webkit' && network)
    throw new LatencyError(
      'BROWSER_UNSUPPORTED',
      'WebKitGTK has no RTCPeerConnection, and its WebSockets cannot be routed, so it takes no "network".',
    );
  requireEngine(engine, Boolean(options.executable));
  return (site) => (engine === 'firefox' ? startFirefox : startWebKit)(options, site);
}
