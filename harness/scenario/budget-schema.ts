import type { Static } from '@sinclair/typebox';
import { choice, group, quantity } from './fields.js';
import { BUDGET_PRESETS, namesOf } from './presets.js';

const ANY_MS: [number, number] = [0, 1e6];

const statistics = {
  min: quantity('ms', ANY_MS, 'The lowest reading.'),
  p50: quantity('ms', ANY_MS, 'The median.'),
  p95: quantity('ms', ANY_MS, 'The 95th percentile.'),
  p99: quantity('ms', ANY_MS, 'The 99th percentile.'),
  max: quantity('ms', ANY_MS, 'The highest reading.'),
  mean: quantity('ms', ANY_MS, 'The mean.'),
};

const ceilings = {
  internalMs: group("Ceilings on Chrome's own latency, from the trace: min, p50, p95, p99, max, mean.", statistics),
  endToEndMs: group('Ceilings on the latency from microphone to speaker: the same statistics.', statistics),
  lostPercent: quantity('%', [0, 100], 'The share of clicks that never came out.'),
  jitterMs: quantity('ms', ANY_MS, 'The mean change in latency from one click to the next.'),
  driftMsPerMinute: quantity('ms/min', ANY_MS, 'The steady change in latency, up or down. Needs runs of 10 s or more.'),
  steps: quantity('count', [0, 1e6], 'Lasting jumps in latency inside a run.'),
  glitches: quantity('count', [0, 1e6], 'Buffers that Chrome dropped or rendered too late.'),
  addedMs: quantity('ms', [-1e6, 1e6], 'End-to-end latency over that of the scenario in `compare`.'),
};

export const budgetSchema = group(
  'What the scenario must not exceed.',
  {
    preset: choice(namesOf(BUDGET_PRESETS), 'A named budget. The keys beside it override its own.'),
    ...ceilings,
    warn: group('The same keys, as ceilings that warn and do not fail.', ceilings),
  },
  'preset',
);

/** Ceilings on the measured figures. Those under `warn` only warn. */
export type Budget = Static<typeof budgetSchema>;
