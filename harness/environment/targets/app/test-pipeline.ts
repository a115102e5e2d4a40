import type { NonEmpty } from '../../../common/lists.js';
import type { Moment } from '../../input/clock.js';
import type { Pipeline } from '../host.js';
import type { Profile, Tab } from '../tab.js';
import type { Target } from '../target.js';
import { timedCall } from './steps.js';
import { UsersApp } from './user-app.js';

export interface TestPages {
  /** The test's own, then the second endpoint's. */
  profiles: NonEmpty<Profile>;
  reopen?: () => Promise<unknown>;
  /** The streams that are open can be the first run. */
  isFresh: boolean;
}

/** The pages of a Playwright test, which opens them itself. */
export function testPipeline({ profiles, reopen, isFresh }: TestPages): Pipeline {
  return (scenario, host) => {
    const app = new UsersApp(scenario, host);
    const tabs = (): Tab[] => profiles.flatMap((profile) => profile.tabs());
    let isUsed = !isFresh;
    const open: Target['open'] = (opening) => {
      const again =
        reopen &&
        ((): Promise<Moment> => timedCall('reopen()', tabs, reopen, 'Make it repeat what opened the streams.'));
      const streams = app.open(
        profiles,
        again && isUsed ? (): Promise<void> => opening.lastStep('reopen', again) : undefined,
      );
      isUsed = true;
      return streams;
    };
    return Promise.resolve({ open, canReopen: Boolean(reopen) });
  };
}
