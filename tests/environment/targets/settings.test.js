import { setting } from '../../../harness/recording/setting.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { edit, unpack } from '../../support/recordings.js';
import { expect, test } from '../../support/test.js';

function judgedWith(dir, ...settings) {
  edit(unpack('released/recordings/baseline', dir), ({ runs }) => runs[0].settings.push(...settings));
  return judgeRecording(dir);
}

test('a setting that the browser ignored leaves no figure', async ({ dir }) => {
  expect(await judgedWith(dir, setting('codec.frameMs', 3, 10))).toMatchObject({
    status: 'unmeasured',
    endToEndMs: null,
    error: { code: 'SETTING_IGNORED', message: expect.stringContaining('codec.frameMs: 3 was asked for, and 10') },
  });
});

test('a relay that ran late, and a setting that cannot be read back, are not that', async ({ dir }) => {
  const settings = [setting('network.delayMs', 20, 31, 3), setting('codec.dtx', true, null)];
  expect((await judgedWith(dir, ...settings)).error).toBeNull();
});
