// The codes that need a browser, and fit nowhere else.
import { expect, linkProject, test, UNTIMED } from '../support/test.js';

test('a test that listens to a silent page fails by name', UNTIMED, async ({ dir, write }) => {
  const project = linkProject(dir);
  write(
    'latency.spec.mjs',
    `import { test } from 'playwright-audio-latency';
    test('silent', ({ page, speaker }) => speaker.listen({ timeout: 200 }).catch(({ code, message }) => console.log(code + ': ' + message)));`,
  );
  expect((await project.test()).all).toMatch(/NOT_HEARD: No sound began/);
});
