import { type Browser, chromium, type LaunchOptions } from '@playwright/test';
import { firstLine, LatencyError } from '../../../common/errors.js';
import { hiddenBy, publicArguments, scrubber } from '../../../common/secrets.js';
import { findOnPath } from '../../../common/tools.js';
import { MEASURING_FLAGS, mergeFeatures, mergeHostRules, UNTHROTTLING_FLAGS } from './flags.js';
import { featuresIn } from './launch-log.js';

const LAUNCH_TIMEOUT_MS = 60_000;

let playwrightFeatures: Promise<string[]> | undefined;

/** Launches with sound. `tempDir` gets the profile, so that it is removed even if we are killed. */
export async function launchBrowser(
  options: LaunchOptions,
  tempDir: string,
  env: Record<string, string | undefined> = process.env,
): Promise<Browser> {
  const given = options.args ?? [];
  const ignored = options.ignoreDefaultArgs;
  // Playwright mutes a headless browser. Its filter also hits our own flags, so spare those that were asked for.
  const unwanted = ['--mute-audio', ...UNTHROTTLING_FLAGS].filter((flag) => !given.includes(flag));
  try {
    return await withTempDir(tempDir, async () =>
      chromium.launch({
        timeout: LAUNCH_TIMEOUT_MS,
        ...options,
        args: mergeFeatures([
          ...(await (playwrightFeatures ??= readPlaywrightFeatures())),
          ...MEASURING_FLAGS,
          ...mergeHostRules(given),
        ]),
        ignoreDefaultArgs: ignored === true || [...(ignored || []), ...unwanted],
        env: { ...env, TMPDIR: tempDir },
      }),
    );
  } catch (error) {
    if (error instanceof LatencyError) throw error;
    const scrub = scrubber(hiddenBy((onHidden) => publicArguments(given, onHidden)));
    const said = scrub(/\[err\] (.+)/.exec(error instanceof Error ? error.message : '')?.[1] ?? '');
    const cause = `${options.executablePath ?? 'The browser'} did not start: ${firstLine(error)}.`;
    throw new LatencyError('BROWSER_LAUNCH_FAILED', said ? `${cause} It said: ${said.slice(0, 300)}` : cause);
  }
}

/** Playwright does not publish its feature flags, but it quotes them when a launch fails, as one of another program does at once. */
async function readPlaywrightFeatures(): Promise<string[]> {
  const log = await chromium
    .launch({ executablePath: findOnPath('false') ?? process.execPath, args: [], channel: undefined })
    .then((browser) => browser.close().then(() => ''), String);
  return featuresIn(log);
}

/** Playwright has no option for where the profile goes, but it follows the variable that Node reads. */
async function withTempDir<T>(dir: string, work: () => Promise<T>): Promise<T> {
  const name = process.platform === 'win32' ? 'TEMP' : 'TMPDIR';
  const before = process.env[name];
  process.env[name] = dir;
  try {
    return await work();
  } finally {
    if (before === undefined) delete process.env[name];
    else process.env[name] = before;
  }
}
