import { existsSync } from 'node:fs';
import { createScratch } from '../../harness/common/scratch.js';
import { expect, LINUX, printed, run, test } from '../support/test.js';

// As the helpers of a killed browser do, for a moment.
const STRAGGLER = `
  const write = (i) => require('node:fs').writeFileSync(process.argv[1] + '/' + i, '');
  for (let i = 0; i < 500; i++) write(i);
  console.log('writing');
  for (let i = 500, endMs = Date.now() + 500; Date.now() < endMs; i++) write(i);
`;

test('a scratch folder goes even while something still writes to it', LINUX, async () => {
  const scratch = createScratch();
  const straggler = run(process.execPath, ['-e', STRAGGLER, scratch.dir]);
  await printed(straggler, /writing/);
  await scratch.remove();
  await straggler;
  expect(existsSync(scratch.dir)).toBe(false);
});
