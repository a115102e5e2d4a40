// What a fresh profile brings to a user's app: a stored sign-in, and trust in a development server's certificate.
import { LatencyError } from '../../../common/errors.js';
import { displayPath, readBounded } from '../../../common/files.js';
import { LIMITS } from '../../../common/limits.js';
import { hiddenBy } from '../../../common/secrets.js';
import { decodeText } from '../../../common/text.js';
import type { PageOptions } from '../../../scenario/scenario.js';
import type { PageLog } from '../page-log.js';
import type { Visitor } from '../tab.js';

type State = NonNullable<Visitor['storageState']>;

const isSecureLoopback = (url: string): boolean =>
  /^https:\/\/(([\w-]+\.)*localhost|127(\.\d+){3}|\[::1\])(:\d+)?([/?#]|$)/i.test(url);

/** With the values in it, which are secrets. The parser's own error would quote them. */
export function readStorageState(file: string): { state: State; values: string[] } {
  const text = decodeText(readBounded(file, LIMITS.storageStateBytes));
  try {
    const { cookies, origins = [] } = JSON.parse(text) as Pick<State, 'cookies'> & Partial<State>;
    const items = [...cookies, ...origins.flatMap(({ localStorage }) => localStorage)];
    const values = hiddenBy((onHidden) => items.forEach(({ value }) => onHidden(value, false)));
    return { state: { cookies, origins }, values };
  } catch {
    throw new LatencyError(
      'SCENARIO_INVALID',
      `${displayPath(file)} is no storage state: it must be JSON with a list of "cookies".`,
      'Sign in under `npx playwright open --save-storage=auth.json URL`, and give that file.',
    );
  }
}

/** The sender's, then the receiver's. */
export function visitorsOf({ url, storageState, receiver }: PageOptions, log: PageLog): Visitor[] {
  const ignoreHTTPSErrors = [url, receiver?.url ?? url].some(isSecureLoopback);
  return [storageState, receiver?.storageState ?? storageState].map((file) => {
    const stored = file === undefined ? undefined : readStorageState(file);
    log.hide(stored?.values ?? []);
    return { ...(ignoreHTTPSErrors && { ignoreHTTPSErrors }), ...(stored && { storageState: stored.state }) };
  });
}
