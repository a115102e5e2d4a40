import { sum } from 'simple-statistics';
import { askFrames } from '../../../common/bundle.js';
import { LIMITS } from '../../../common/limits.js';
import { present, round } from '../../../common/numbers.js';
import { warning, type Warning } from '../../../common/warnings.js';
import { takeLogs } from '../../../environment/input/clock.js';
import { placedHappening, type ToldDelays } from '../../../recording/activity.js';
import { hasWaterfall, type Scenario } from '../../../scenario/scenario.js';
import type { Probe } from '../probe.js';
import type { ActivityLog } from './page/activity.bundle.js';

export function partialWarnings(dropped: string[]): Warning[] {
  const message = `There were over ${LIMITS.waterfallEvents} events, so the waterfall leaves out the commonest: ${dropped.slice(0, 3).join(', ')}. The figures hold. Take shorter runs to see them.`;
  return dropped.length > 0 ? [warning('WATERFALL_PARTIAL', message)] : [];
}

/** Collects what a user's pages did, once each run is over. Asking during it would take time from the app. */
export function activityProbe(scenario: Scenario): Probe {
  return {
    async watch(streams, _relay, bus) {
      const tabs = streams.pages?.().flat();
      if (!tabs) return undefined;
      // A player's wait has begun by now.
      if (!scenario.plays) await askFrames(tabs, 'activity', 'clear');
      return {
        async observe() {
          const [logs, frameAt] = [await takeLogs<ActivityLog>(streams.pages!().flat(), 'activity'), bus.placer()];
          const kept = hasWaterfall(scenario) ? logs : [];
          const told = (key: keyof ToldDelays, join: (all: number[]) => number): number | undefined => {
            const all = present(logs.map(({ log }) => log[key]));
            return all.length > 0 ? round(join(all), 2) : undefined;
          };
          return {
            activity: {
              happenings: kept.flatMap(({ log, momentOf }) =>
                log.entries.map((entry) => placedHappening(entry, (ms) => frameAt(momentOf(ms).atMs))),
              ),
              captureMs: told('captureMs', (all) => all[0]!),
              processingMs: told('processingMs', (all) => all[0]!),
              outputMs: told('outputMs', (all) => all.at(-1)!),
              // Two identical pages each report their sending and receiving graphs. The sound takes one of each, so one page's total counts.
              graphMs: told('graphMs', (all) => (new Set(all).size === 1 ? all[0]! : sum(all))),
            },
            warnings: partialWarnings(kept.flatMap(({ log }) => log.dropped)),
          };
        },
      };
    },
  };
}
