import path from 'node:path';
import { cli, expect, LINUX, run, ROOT, test } from '../../support/test.js';
import { listenOnLoopback } from '../../../harness/common/server.js';

test("the recognizer lives in the user's cache, since a package's own folder may be a zip", LINUX, async ({ dir }) => {
  await cli(['--version']);
  const script = "import('./dist/sound/words/install.js').then(({ recognizerDir }) => console.log(recognizerDir()))";
  const env = { XDG_CACHE_HOME: dir, AUDIO_LATENCY_WORDS: '' };
  const { stdout } = await run(process.execPath, ['-e', script], { cwd: ROOT, env });
  expect(path.dirname(stdout)).toBe(path.join(dir, 'playwright-audio-latency'));
});

test("a pnpm project's own registry is asked, and npm's cause is quoted", async ({ dir, write }) => {
  const registry = await listenOnLoopback((_request, response) => response.writeHead(404).end());
  write('package.json', { devEngines: { packageManager: { name: 'pnpm', onFail: 'download' } } });
  write('.npmrc', `@moonshine-ai:registry=${registry.origin}/\nupdate-notifier=false`);
  const env = { AUDIO_LATENCY_WORDS: dir, AUDIO_LATENCY_BROWSER: process.execPath, AUDIO_LATENCY_RIG: 'page' };
  const { stderr } = await cli(['setup', 'words'], { cwd: dir, env }).finally(registry.close);
  expect(stderr).toMatch(new RegExp(`TOOL_MISSING: npm could not get .*E404.*${registry.origin}`));
});
