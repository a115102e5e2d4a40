import { field, group, quantity } from './fields.js';

export interface Tolerances {
  /** How much later or sooner a sound may follow its cause. By default 200 after a step, and 400 after a prompt. */
  delayMs?: number;
  /** How far a piece may move against the one before it, and how long a hole may be. By default 60. */
  timingMs?: number;
  /** How much louder or softer it may be. One part of its spectrum may change by twice this. By default 3. */
  levelDb?: number;
}

export const TOLERANCES: Record<keyof Tolerances, { range: [number, number]; usual: number }> = {
  delayMs: { range: [20, 5000], usual: 200 },
  timingMs: { range: [20, 1000], usual: 60 },
  levelDb: { range: [1, 40], usual: 3 },
};

const tolerances = group('How far the sound may differ.', {
  delayMs: quantity('ms', TOLERANCES.delayMs.range, 'After its cause.'),
  timingMs: quantity('ms', TOLERANCES.timingMs.range, 'Against the piece before.'),
  levelDb: quantity('dB', TOLERANCES.levelDb.range, 'In level.'),
});

export const snapshotSchema = field<boolean | Tolerances>({
  anyOf: [{ type: 'boolean' }, tolerances],
  description:
    'Stores the sound beside the baseline, and fails when it [changes](snapshots.md). `true`, or its tolerances.',
});
