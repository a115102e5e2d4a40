import { warning } from '../common/warnings.js';
import { type Recording, RECORDING_FILES } from '../recording/format.js';
import { definitionOf, portable } from '../scenario/portable.js';
import type { Subject } from './subject.js';

type Recorded = Pick<Recording, 'lanes' | 'runs' | 'warnings' | 'failure' | 'baseline' | 'armedEarlier'>;

/** What recording.json holds, before the probes add their parts. */
export function manifestOf({ scenario, target, method, parts }: Subject, recorded: Recorded): Recording {
  const stored = portable(scenario);
  return {
    formatVersion: 2,
    scenario: method.sound ? { ...stored, signal: { ...stored.signal, source: RECORDING_FILES.sound } } : stored,
    definition: definitionOf(scenario),
    environment: target.environment,
    method: method.name,
    parts,
    traces: [],
    pageLog: target.log.lines,
    ...recorded,
    warnings: [
      ...recorded.warnings,
      ...[...target.log.errors].map((message) =>
        warning(
          'PAGE_ERROR',
          `The page threw: ${message.replace(/\.$/, '')}. If that is in its audio code, the figures may be of a broken app. The report has its log.`,
        ),
      ),
    ],
  };
}
