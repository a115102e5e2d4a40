import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { loadPrompts } from '../../../harness/record/scripts/turns/prompts.js';
import { encodeWav } from '../../../harness/sound/signal/wav.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { hasRecognizer, installRecognizer } from '../../../harness/sound/words/install.js';
import { aPage, PROMPT } from '../../support/pages.js';
import { edit } from '../../support/recordings.js';
import { cli, errorOf, expect, linkProject, test, UNTIMED } from '../../support/test.js';

test.beforeEach(({ dir }) => void (process.env.AUDIO_LATENCY_WORDS = path.join(dir, 'words')));
test.afterEach(() => delete process.env.AUDIO_LATENCY_WORDS);

test(
  'a scenario asks for the recognizer, setup brings it, and an apology is then a wrong answer',
  UNTIMED,
  async ({ measure, dir, write }) => {
    const scenario = aPage({ dir, write }, 'agent?says=sorry', {
      turns: [{ ...PROMPT, answerHas: 'Paris' }],
      conversation: { pauseMs: 600 },
    });
    const [apology] = await loadPrompts([{ say: 'Sorry, something went wrong.' }]);
    writeFileSync(path.join(dir, 'sorry.wav'), encodeWav(apology));
    expect(await measure(scenario)).toMatchObject({
      error: { code: 'TOOL_MISSING', message: expect.stringContaining('setup words') },
      runs: [],
    });

    write('scenarios/agent.json', scenario);
    // As `pnpm init` writes it. npm refuses to work in such a project.
    write('package.json', { devEngines: { packageManager: { name: 'pnpm', onFail: 'download' } } });
    const { all, exitCode } = await cli(['setup'], { cwd: dir });
    expect(exitCode, all).toBe(0);
    const result = await measure(scenario);
    expect(result).toMatchObject({
      status: 'failed',
      error: { code: 'WRONG_ANSWER', message: expect.stringMatching(/went wrong/i) },
    });

    write(
      'user/words.spec.mjs',
      `import { expect, test } from 'playwright-audio-latency';
      test('words', async ({ microphone }) => {
        const timeoutMs = test.info().timeout;
        const said = await microphone.say('Sorry, something went wrong.', { voice: 'awb' });
        await expect(said).toSay(['Paris', 'went wrong']);
        // Loading the recognizer was not the test's time.
        expect(test.info().timeout).toBeGreaterThan(timeoutMs);
        await expect(said).not.toSay('Paris');
      });`,
    );
    const run = await linkProject(path.join(dir, 'user')).test(['words.spec'], {
      AUDIO_LATENCY_WORDS: process.env.AUDIO_LATENCY_WORDS,
    });
    expect(run.exitCode, run.all).toBe(0);

    // The words are stored, so the recording is judged again with no recognizer.
    process.env.AUDIO_LATENCY_WORDS = path.join(dir, 'none');
    edit(result.dir, ({ scenario: { turns } }) => (turns[0].answerHas = ['Paris', 'went wrong']));
    expect((await judgeRecording(result.dir)).error).toBeNull();
  },
);

test('a package with another hash is not installed', UNTIMED, async () => {
  const error = await errorOf(() =>
    installRecognizer([{ spec: 'llama-tokenizer-js@1.2.2', sha512: 'other', files: {} }]),
  );
  expect([error.message, hasRecognizer()]).toEqual([expect.stringContaining('does not have the hash'), false]);
});
