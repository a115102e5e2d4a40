// A scenario's snapshot lies beside its baseline, and is stored and used as that is.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { changeIn, takeOf } from '../../judge/analysis/snapshot-takes.js';
import { LatencyError, toProblem } from '../../common/errors.js';
import { displayPath, replaceFile } from '../../common/files.js';
import { type Recording, RECORDING_FILES } from '../../recording/format.js';
import { readRecording } from '../../recording/read.js';
import type { Scenario } from '../../scenario/scenario.js';
import { confirmed, quieterOf } from '../../sound/snapshots/compare.js';
import { encodeSnapshot, readSnapshot, requireSound, unsteady } from '../../sound/snapshots/snapshot.js';
import { standingFaults } from '../../judge/verdict/faults.js';
import type { LatencyResult } from '../../judge/verdict/result.js';
import { asksToStore, type BaselinePlace, existingFile } from './baselines.js';
import type { Progress } from './subject.js';

/** Storing compares one run with another. */
export const SNAPSHOT_RUNS = 2;

const fileAt = ({ file, formerFile }: BaselinePlace): string => {
  const [own, former] = [file, formerFile ?? file].map((each) => each.replace(/\.json$/, '.wav'));
  return existingFile({ file: own!, formerFile: former }) ?? own!;
};

/** Gives whether the snapshot is to be stored. Otherwise the recording gets a copy, so that it can be judged by itself. */
export function prepareSnapshot({ snapshot }: Scenario, dir: string, place: BaselinePlace | undefined): boolean {
  if (!snapshot || !place) return false;
  const file = fileAt(place);
  if (asksToStore(place, existsSync(file))) return true;
  if (!existsSync(file))
    throw new LatencyError(
      'BASELINE_MISSING',
      `The scenario has "snapshot", but there is none at ${displayPath(file)}.`,
    );
  // A damaged one is refused before anything is recorded.
  readSnapshot(file);
  replaceFile(path.join(dir, RECORDING_FILES.snapshot), readFileSync(file));
  return false;
}

function stillHolds(file: string, dir: string, recording: Recording): boolean {
  try {
    return existsSync(file) && !changeIn(dir, recording, file);
  } catch (error) {
    // A damaged one is replaced.
    if (error instanceof LatencyError) return false;
    throw error;
  }
}

/** Stores the least disturbed run, unless the app is broken or the first two sounded unlike. */
export function storeSnapshot(
  result: LatencyResult,
  dir: string,
  place: BaselinePlace,
  progress?: Progress,
): LatencyResult {
  if (result.status === 'unmeasured' || standingFaults(result).length > 0) return result;
  const [file, recording] = [fileAt(place), readRecording(dir)];
  if (place.update === 'changed' && stillHolds(file, dir, recording)) {
    progress?.(`kept the snapshot in ${displayPath(file)}, which it still sounds like`);
    return result;
  }
  try {
    const [first, second] = recording.runs.slice(0, SNAPSHOT_RUNS).map((run) => takeOf(dir, recording, run));
    requireSound(first!);
    const [kept, [difference]] = confirmed(first!, second ?? first!, recording.scenario.snapshot);
    if (difference) {
      // The report shows the two.
      replaceFile(path.join(dir, RECORDING_FILES.snapshot), encodeSnapshot(first!));
      throw unsteady(displayPath(file), difference.message, [first!, second!]);
    }
    const quietest = recording.runs
      .slice(SNAPSHOT_RUNS)
      .reduce((best, run) => quieterOf(best, takeOf(dir, recording, run), recording.scenario.snapshot), kept);
    replaceFile(file, encodeSnapshot(quietest));
  } catch (error) {
    return { ...result, status: 'unmeasured', error: toProblem(error) };
  }
  progress?.(`stored the snapshot in ${displayPath(file)}`);
  return result;
}
