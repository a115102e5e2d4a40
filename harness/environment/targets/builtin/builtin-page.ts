import { bundled } from '../../../common/bundle.js';
import type { CleanUp } from '../../../common/clean-up.js';
import { firstLine, LatencyError } from '../../../common/errors.js';
import { listenOnLoopback } from '../../../common/server.js';
import type { Profile, Tab } from '../tab.js';
import type { Harness } from './page/builtin.bundle.js';

const HTML =
  '<!doctype html><title>Audio latency</title><link rel="icon" href="data:,"><body><script src="main.js"></script>';
const LOAD_TIMEOUT_MS = 10_000;
/** How long a call takes to reach the page. */
export const CALL_ERROR_MS = 5;

/** Gives the page's URL. */
export async function serveBuiltinPage(cleanUp: CleanUp): Promise<string> {
  const server = await listenOnLoopback(({ url }, response) => {
    const body = url === '/main.js' ? bundled('builtin') : url === '/worklet.js' ? bundled('worklet') : undefined;
    response.writeHead(200, { 'Content-Type': body ? 'text/javascript' : 'text/html' }).end(body ?? HTML);
  });
  cleanUp.add(() => server.close());
  return server.origin;
}

/** A tab with the built-in page in it. */
export class BuiltinTab {
  private constructor(
    readonly tab: Tab,
    private readonly url: string,
  ) {}

  static async open(profile: Profile, url: string): Promise<BuiltinTab> {
    const builtin = new BuiltinTab(await profile.newTab(), url);
    await builtin.reset();
    return builtin;
  }

  async call<Name extends keyof Harness>(
    name: Name,
    ...parameters: Parameters<Harness[Name]>
  ): Promise<Awaited<ReturnType<Harness[Name]>>> {
    try {
      return await this.tab.evaluate<never>(
        `harness.${name}(${parameters.map((value) => JSON.stringify(value)).join()})`,
      );
    } catch (error) {
      if (error instanceof LatencyError) throw error;
      throw new LatencyError(
        'PAGE_FAILED',
        `The built-in page could not ${name}: ${firstLine(error)}.`,
        'Check `browser.args`, and run `npx audio-latency doctor`.',
      );
    }
  }

  /** Refuses an engine that lacks any of these interfaces. */
  async require(pipeline: string, names: string[]): Promise<void> {
    const missing = await this.tab.evaluate<string[]>(
      `${JSON.stringify(names)}.filter((name) => !(name in globalThis))`,
    );
    if (missing.length > 0)
      throw new LatencyError(
        'BROWSER_UNSUPPORTED',
        `The ${pipeline} pipeline needs ${missing.join(', ')}, which this browser lacks.`,
      );
  }

  /** Closes every stream. */
  reset(): Promise<void> {
    return this.tab.load(this.url, LOAD_TIMEOUT_MS);
  }
}
