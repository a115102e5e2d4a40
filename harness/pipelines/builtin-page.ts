import type { BrowserContext, Page } from '@playwright/test';
import { fromPage } from '../browser/health.js';
import { bundle } from '../common/bundle.js';
import { firstLine, LatencyError } from '../common/errors.js';
import type { Harness } from './in-page/main.js';
import { listenOnLoopback, type Server } from './server.js';

const HTML =
  '<!doctype html><title>Audio latency</title><link rel="icon" href="data:,"><body><script src="main.js"></script>';

export async function serveBuiltinPage(): Promise<Server> {
  const script = (name: string): Promise<string> => bundle(new URL(`./in-page/${name}`, import.meta.url), 'browser');
  const [main, worklet] = await Promise.all([script('main'), script('worklet')]);
  return listenOnLoopback(({ url }, response) => {
    const body = url === '/main.js' ? main : url === '/worklet.js' ? worklet : undefined;
    response.writeHead(200, { 'Content-Type': body ? 'text/javascript' : 'text/html' }).end(body ?? HTML);
  });
}

/** A tab with the built-in page in it. */
export class BuiltinTab {
  private constructor(readonly page: Page) {}

  static async open(context: BrowserContext, server: Server): Promise<BuiltinTab> {
    const page = await context.newPage();
    await page.goto(server.origin);
    return new BuiltinTab(page);
  }

  async call<Name extends keyof Harness>(
    name: Name,
    ...parameters: Parameters<Harness[Name]>
  ): Promise<Awaited<ReturnType<Harness[Name]>>> {
    const result = this.page.evaluate(
      ([method, values]) =>
        (window as unknown as { harness: Record<string, (...values: unknown[]) => unknown> }).harness[method]!(
          ...values,
        ),
      [name, parameters] as [string, unknown[]],
    );
    try {
      return (await fromPage(result)) as Awaited<ReturnType<Harness[Name]>>;
    } catch (error) {
      if (error instanceof LatencyError) throw error;
      throw new LatencyError(
        'PAGE_FAILED',
        `The built-in page could not ${name}: ${firstLine(error)}.`,
        'Check `browser.args`, and run `npx audio-latency doctor`.',
      );
    }
  }

  /** Closes every stream. */
  async reset(): Promise<void> {
    await fromPage(this.page.reload());
  }
}
