// Compares a Sound with its stored snapshot. Files and `--update-snapshots` work as for Playwright's own snapshots.
import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { test, type TestInfo } from '@playwright/test';
import { LatencyError } from '../../common/errors.js';
import { displayPath, isFile, replaceFile } from '../../common/files.js';
import { TOLERANCES, type Tolerances } from '../../scenario/snapshot-schema.js';
import { compareSounds } from '../../sound/snapshots/compare.js';
import {
  busyNoteOn,
  encodeSnapshot,
  readSnapshot,
  requireSound,
  type Snapshot,
} from '../../sound/snapshots/snapshot.js';
import { attachChange } from '../allure.js';
import { checkNumber, checkOptions, refusal } from './arguments.js';
import { handOver } from './second-take.js';
import { TestSound } from './sound.js';

const CALL = 'toMatchSound()';
const MOST_LISTED = 3;

type Outcome = { pass: boolean; message: string };

function checked(name: unknown, tolerances: Tolerances): string[] {
  checkOptions(CALL, tolerances, Object.keys(TOLERANCES));
  for (const [key, { range }] of Object.entries(TOLERANCES))
    checkNumber(CALL, key, tolerances[key as keyof Tolerances], range);
  const parts: unknown[] = Array.isArray(name) ? name : [name];
  if (parts.every((part) => typeof part === 'string') && /\.wav$/i.test(parts.at(-1) ?? '')) return parts;
  throw refusal(CALL, 'the name', name, 'Give one that ends in .wav.');
}

/** A sound is the same on every system, so its name does not get the platform's. */
function fileOf(info: TestInfo, name: string[]): string {
  const { snapshotSuffix } = info;
  info.snapshotSuffix = '';
  try {
    return info.snapshotPath(...name);
  } finally {
    info.snapshotSuffix = snapshotSuffix;
  }
}

/** When snapshots are updated, a damaged one is replaced. */
function stillHolds(file: string, heard: Snapshot, tolerances: Tolerances): boolean {
  try {
    return compareSounds(readSnapshot(file), heard, tolerances).length === 0;
  } catch (error) {
    if (error instanceof LatencyError) return false;
    throw error;
  }
}

export async function matchSound(
  received: unknown,
  name: unknown,
  tolerances: Tolerances,
  isNot: boolean,
): Promise<Outcome> {
  const [origin, info] = [TestSound.originOf(received), test.info()];
  if (!origin?.snapshot)
    throw refusal(CALL, 'what it was given', received, 'Give expect() a Sound from speaker.record() or listen().');
  const parts = checked(name, tolerances);
  if (info.project.ignoreSnapshots) return { pass: !isNot, message: '' };
  const [file, heard, { secondTake }] = [fileOf(info, parts), await origin.snapshot(), origin.stage];
  if (!isNot && handOver(info, parts, heard)) return { pass: true, message: '' };

  const [shown, mode, exists] = [displayPath(file), info.config.updateSnapshots, isFile(file)];
  // A name that this test has just stored is compared, so that a loop does not hide a change.
  const mayStore = !isNot && mode !== 'none' && !secondTake.has(file);
  if (mayStore && (!exists || mode === 'all' || (mode === 'changed' && !stillHolds(file, heard, tolerances)))) {
    requireSound(heard);
    mkdirSync(path.dirname(file), { recursive: true });
    secondTake.add({ file, name: parts, first: heard, tolerances, isUnasked: mode === 'default' });
    replaceFile(file, encodeSnapshot(heard));
    return { pass: true, message: '' };
  }
  if (!exists) throw new LatencyError('BASELINE_MISSING', `There is no snapshot at ${shown}.`);

  const expected = readSnapshot(file);
  const differences = compareSounds(expected, heard, tolerances);
  const pass = differences.length === 0;
  if (pass !== isNot) return { pass, message: '' };
  if (isNot) return { pass, message: `expect(sound).not.${CALL} failed\n\nIt sounds like ${shown}.` };
  await attachChange(info, path.basename(file, path.extname(file)), { expected, heard, differences });
  const [was, is] = [expected, heard].map(({ causes }) => causes.length);
  const lines = [
    `expect(sound).${CALL} failed`,
    '',
    ...differences.slice(0, MOST_LISTED).map(({ message }) => message),
    ...(differences.length > MOST_LISTED
      ? [`It differs after ${differences.length - MOST_LISTED} more of its steps.`]
      : []),
    ...(was === is ? [] : [`The snapshot has ${was} steps, and this sound has ${is}.`]),
    ...busyNoteOn([heard]),
    '',
    `Snapshot: ${shown}`,
    'Both sounds and a picture are attached. To accept the change, run with --update-snapshots.',
  ];
  return { pass, message: lines.join('\n') };
}
