import { problem, type Problem } from '../../../common/errors.js';
import { readingsOf, type RunReadings } from '../../readings/measurement.js';
import type { ProbeReader, Reader } from '../../readings/reader.js';
import { hasNoAnswer } from '../../readings/silence.js';
import { summariesOf } from '../../readings/tally.js';
import type { RecordedRun } from '../../../recording/format.js';
import type { Scenario } from '../../../scenario/scenario.js';
import { changesOfOnsets, changesOfPresses, changesOfTurns } from './changes.js';

function unread({ watch }: Scenario, reason = 'no sound went with it'): Problem {
  return problem('SCREEN_UNREAD', `There is no screenMs for ${watch!.selector}: ${reason}.`);
}

/** Whatever is wrong with the screen, the sound's figures stay. */
export const readScreen: ProbeReader = ({ scenario, runs }, bus, measurement) => {
  if (!scenario.watch) return {};
  const changesIn = (run: RecordedRun, read: RunReadings): RunReadings['changes'] => {
    if (read.kind === 'turns') return read.changes ?? changesOfTurns(run, read, false);
    if (read.kind === 'presses') return changesOfPresses(run, read);
    const beats = read.readings.flatMap(({ frame = 0, beatErrorMs }) => (beatErrorMs === null ? [] : frame));
    return changesOfOnsets(run, bus.lane('speaker'), read.kind === 'beats' ? beats : undefined);
  };
  const withChanges = measurement.runs.map((read, i) => ({ ...read, changes: changesIn(runs[i]!, read) }));
  const { screenMs = null, intervals, reasons } = summariesOf(withChanges);
  return {
    screenMs,
    runs: withChanges,
    intervals: { screenMs: intervals.screenMs },
    reasons: { screenMs: reasons.screenMs },
    clockErrorMs: Math.max(measurement.clockErrorMs ?? 0, ...runs.map(({ watched }) => watched?.errorMs ?? 0)),
    error: measurement.error ?? (screenMs ? null : unread(scenario, reasons.screenMs)),
  };
};

/** The turns, for an app that shows what it hears. If it never makes a sound, no answer is missing. */
export function readCaptions(turns: Reader, scenario: Scenario): Reader {
  const withChanges = (recorded: RecordedRun[], runs: RunReadings[]): RunReadings[] =>
    runs.map((run, i) => ({
      ...(runs.every(hasNoAnswer)
        ? {
            kind: 'turns',
            readings: readingsOf(run, 'turns').map(({ atMs, frame, prompt, promptMs }) => ({
              atMs,
              frame,
              prompt,
              promptMs,
            })),
          }
        : run),
      changes: changesOfTurns(recorded[i]!, run, true),
    }));
  return {
    ...turns,
    figure: 'screenMs',
    readings: (recorded) => ({ runs: withChanges(recorded, turns.readings(recorded).runs) }),
    figures(recorded, readings) {
      if (readings.runs.every(hasNoAnswer)) return {};
      const figures = turns.figures(recorded, readings);
      return { ...figures, runs: withChanges(recorded, figures.runs!) };
    },
    whyNothing: (recorded) =>
      unread(scenario, summariesOf(withChanges(recorded, turns.readings(recorded).runs)).reasons.screenMs),
  };
}
