// `.ci/run` runs this after every other test.
import { readFileSync } from 'node:fs';
import { expect, test } from '@playwright/test';
import { FAULTS } from '../../harness/common/app-faults.js';
import { REMEDIES } from '../../harness/common/errors.js';
import { WARNINGS } from '../../harness/common/warnings.js';
import { RAISED_CODES_FILE } from '../support/raised-codes.js';

test('every code was raised by the product, and reached an assertion', () => {
  test.skip(!RAISED_CODES_FILE, 'Only .ci/run gathers the codes.');
  const raised = new Set(readFileSync(RAISED_CODES_FILE, 'utf8').split('\n'));
  expect(Object.keys({ ...REMEDIES, ...FAULTS, ...WARNINGS }).filter((code) => !raised.has(code))).toEqual([]);
});
