import { scrubber } from '../../common/secrets.js';
import { warning } from '../../common/warnings.js';
import { type RecordedRun, type Recording, RECORDING_FILES } from '../../recording/format.js';
import { definitionOf, portable, secretsOf } from '../../scenario/portable.js';
import type { Scenario } from '../../scenario/scenario.js';
import type { Subject } from './subject.js';

type Recorded = Pick<Recording, 'lanes' | 'parts' | 'runs' | 'warnings' | 'failure' | 'baseline' | 'armedEarlier'>;

/** A request's path or a mark may hold what was typed. A name in the budget stays, or its row could not be judged. */
function withPublicNames(runs: RecordedRun[], scenario: Scenario): RecordedRun[] {
  const scrub = scrubber(secretsOf(scenario));
  const judged = { ...scenario.budget.waterfall, ...scenario.budget.warn?.waterfall };
  const shown = (name: string): string => (Object.hasOwn(judged, name) ? name : scrub(name));
  return runs.map(({ activity, ...run }) => ({
    ...run,
    activity: activity && {
      ...activity,
      happenings: activity.happenings.map((each) =>
        ['browser', 'task'].includes(each.kind)
          ? each
          : { ...each, name: shown(each.name), parent: each.parent && shown(each.parent) },
      ),
    },
  }));
}

/** What recording.json holds, before the probes add their parts. */
export function manifestOf({ scenario, target, method }: Subject, recorded: Recorded): Recording {
  const stored = portable(scenario);
  target.log.hide(secretsOf(scenario));
  return {
    formatVersion: 2,
    scenario: method.sound ? { ...stored, signal: { ...stored.signal, source: RECORDING_FILES.sound } } : stored,
    definition: definitionOf(scenario),
    environment: target.environment,
    method: method.name,
    traces: [],
    pageLog: target.log.lines,
    ...recorded,
    runs: withPublicNames(recorded.runs, scenario),
    warnings: [
      ...recorded.warnings,
      ...target.log.errors.map((message) =>
        warning(
          'PAGE_ERROR',
          `The page threw: ${message.replace(/\.$/, '')}. If that is in its audio code, the figures may be of a broken app. The report has its log.`,
        ),
      ),
    ],
  };
}
