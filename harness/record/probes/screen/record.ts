import { askFrames, installer } from '../../../common/bundle.js';
import { ascending, round } from '../../../common/numbers.js';
import { takeLogs } from '../../../environment/input/clock.js';
import { requireCss } from '../../../environment/targets/browser.js';
import type { Tab } from '../../../environment/targets/tab.js';
import type { Streams } from '../../../environment/targets/target.js';
import type { Probe } from '../probe.js';
import type { FilmLog } from './page/film.bundle.js';
import type { ChangeLog } from './page/screen.bundle.js';

/** It must be there from the start, since the first change may follow the last step at once. */
export const screenScript = (selector: string): string => installer('screen', selector);

/** Those of the endpoint whose speaker is judged. */
const tabsOf = (streams: Streams): Tab[] => streams.pages?.().at(-1) ?? [];

export function screenProbe(selector: string): Probe {
  let tabs: Tab[] = [];
  return {
    async watch(streams, _relay, bus) {
      await requireCss((tabs = tabsOf(streams))[0], 'watch', selector);
      // An engine that cannot run scripts first gets it only now.
      await Promise.all(tabs.map((tab) => tab.evaluateInFrames(screenScript(selector))));
      return {
        async observe() {
          const [logs, frameAt] = [await takeLogs<ChangeLog>((tabs = tabsOf(streams)), 'screen'), bus.placer()];
          return {
            watched: {
              frames: ascending(
                logs.flatMap(({ log, momentOf }) => log.shownMs.map((ms) => frameAt(momentOf(ms).atMs))),
              ),
              state:
                (['changed', 'still'] as const).find((state) => logs.some(({ log }) => log.state === state)) ??
                'absent',
              errorMs: round(Math.max(0, ...logs.map(({ momentOf }) => momentOf(0).errorMs)), 2),
            },
          };
        },
      };
    },
    // A test's pages go on.
    finish: () => askFrames(tabs, 'screen', 'start').then(() => ({})),
  };
}

/** Follows a player's own video. */
export function filmProbe(video: true | string): Probe {
  return {
    async watch(streams, _relay, bus) {
      const tabs = tabsOf(streams);
      if (video !== true) await requireCss(tabs[0], 'video', video);
      await Promise.all(tabs.map((tab) => tab.evaluateInFrames(installer('film'))));
      await askFrames(tabs, 'film', 'start', video === true ? null : video);
      return {
        async observe() {
          const [largest] = (await takeLogs<FilmLog>(tabs, 'film')).sort((a, b) => b.log.area - a.log.area);
          if (!largest) return {};
          const [{ log, momentOf }, frameAt] = [largest, bus.placer()];
          const frames = log.frames.map(([ms, mediaMs]): [number, number] => [
            frameAt(momentOf(ms).atMs),
            round(mediaMs, 1),
          ]);
          return { film: { name: log.name, frames, errorMs: round(momentOf(0).errorMs, 2) } };
        },
      };
    },
  };
}
