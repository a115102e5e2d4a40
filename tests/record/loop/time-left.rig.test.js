import path from 'node:path';
import { LatencyError } from '../../../harness/common/errors.js';
import { Faults } from '../../../harness/common/faults.js';
import { expect, QUICK, test, UNTIMED } from '../../support/test.js';

test('a baseline that takes long says why, and how long is left', UNTIMED, async ({ measure, dir }) => {
  const [faults, lines] = [new Faults(), []];
  const progress = (text) => {
    if (lines.push(text) === 4) faults.report(new LatencyError('INTERRUPTED', 'That is enough.'));
  };
  await measure(
    { ...QUICK, trace: 'off', retakeS: 0, regression: { maxRuns: 200 } },
    { faults, progress, baseline: { file: path.join(dir, 'baseline.json'), update: 'all' } },
  );
  expect(lines.join('\n')).toMatch(
    /^run 1\/200.*\nabout \d+ s left: a baseline holds 200 runs.*regression\.maxRuns.*\nrun 2\/200.*\nabout \d+ s left$/,
  );
});
