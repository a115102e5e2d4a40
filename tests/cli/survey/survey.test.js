import { readFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { seededRandom } from '../../../harness/common/random.js';
import { shellWord } from '../../../harness/common/text.js';
import { loadFailed } from '../../../harness/environment/targets/browser.js';
import { BusReader } from '../../../harness/recording/bus.js';
import { resolveScenario } from '../../../harness/scenario/resolve.js';
import { replyTo } from '../../../harness/cli/survey/read/reply.js';
import { saveScenario } from '../../../harness/cli/survey/scenario-file.js';
import { scatterNote, suggestedBudget } from '../../../harness/cli/survey/suggested-budget.js';
import { convertSound } from '../../../harness/sound/signal/convert.js';
import { mixed, MUSIC, part, scaled, storedSounds, typing } from '../../scoreboard/sounds.js';
import { writeRecording } from '../../support/recordings.js';
import { resultWith } from '../../support/results.js';
import { cli, expect, fixture, LINUX, loadScenario, run, test } from '../../support/test.js';

test('a reply is a copy, an answer, both or neither', async ({ dir }) => {
  const [[user, agent], random] = [(await storedSounds()).voices, seededRandom(1)];
  const [prompt, answer] = [part(user, 0, 1500), part(agent, 0, 1500)];
  const heard = (...parts) => {
    const recorded = { input: mixed(6000, [[500, prompt]]), output: mixed(6000, parts) };
    const bus = new BusReader(writeRecording(dir, resolveScenario({ pipeline: 'page' }, 'made up'), [recorded]));
    const { copy, isAnswered } = replyTo(bus, { startFrame: 24_000, endFrame: 24_000 + prompt.length }, bus.frames);
    bus.close();
    return [copy && 'copy', isAnswered && 'answer'].filter(Boolean).join(' and ');
  };
  expect({
    call: heard([700, prompt]),
    parrot: heard([2900, prompt]),
    agent: heard([2700, answer]),
    sidetone: heard([560, scaled(prompt, -10)], [2700, answer]),
    echo: heard(...Array.from({ length: 12 }, (_, i) => [700 + 150 * i, scaled(prompt, -2.5 * i)])),
    garbled: heard([1400, prompt.toReversed()]),
    typing: heard([2400, typing(random, 2000)]),
    music: heard([0, MUSIC.band(random, 6000)]),
    silent: heard(),
  }).toEqual({
    call: 'copy',
    parrot: 'copy',
    agent: 'answer',
    sidetone: 'copy and answer',
    echo: 'copy',
    garbled: '',
    typing: '',
    music: '',
    silent: '',
  });
});

test("a long reverb's tail is no answer", async ({ dir }) => {
  // Flite's sentence, and what a monitor with Tone.js's reverb made of it.
  const [prompt, output] = await Promise.all(
    ['hall-prompt', 'hall'].map(async (name) => (await convertSound(fixture(`calls/${name}.flac`), 'whole')).samples),
  );
  const recorded = { input: mixed(3550, [[500, prompt]]), output: mixed(3550, [[500, output]]) };
  const bus = new BusReader(writeRecording(dir, resolveScenario({ pipeline: 'page' }, 'made up'), [recorded]));
  const reply = replyTo(bus, { startFrame: 24_000, endFrame: 24_000 + prompt.length }, bus.frames);
  bus.close();
  expect(reply).toMatchObject({ copy: expect.anything(), isAnswered: false });
});

test('a budget passes 19 times in 20, and catches 100 ms unless it says that it cannot', () => {
  const random = seededRandom(7);
  for (const scatterMs of [5, 40, 400]) {
    const measured = (addedMs = 0) =>
      resultWith(
        Array.from({ length: 3 }, () => {
          const ownMs = 500 + addedMs + scatterMs * random();
          return Array.from({ length: 4 }, () => ownMs + (scatterMs * random()) / 2);
        }),
      );
    const trials = Array.from({ length: 300 }, () => suggestedBudget(measured()));
    const shareOf = (some, holds) => some.filter(holds).length / some.length;
    expect(shareOf(trials, ({ ceilingMs }) => measured().endToEndMs.p50 <= ceilingMs)).toBeGreaterThanOrEqual(0.95);
    if (scatterMs > 100) expect(shareOf(trials, scatterNote)).toBeGreaterThan(0.95);
    else
      expect(
        shareOf(trials, (each) => !scatterNote(each) && measured(100).endToEndMs.p50 > each.ceilingMs),
      ).toBeGreaterThan(0.95);
  }
});

test('a saved scenario gives back what was measured, whatever its text', ({ dir, write }) => {
  const [url, suggestion] = [`${write('my app/a #1.html', '')}?room=../x`, suggestedBudget(resultWith([[50, 52, 51]]))];
  let count = 0;
  const texts = fc.oneof(
    fc.stringMatching(/^[a-z][ -Z^-~]*[a-z]$/),
    fc.constantFrom('no', 'a: b # c', 'null', '"a\'', 'a\nb'),
  );
  fc.assert(
    fc.property(texts, fc.constantFrom('yaml', 'json'), (text, extension) => {
      const file = path.join(dir, `scenarios/${count++}.${extension}`);
      const keys = {
        pipeline: 'page',
        rig: 'page',
        page: { url, steps: [{ click: text }] },
        network: { profile: '4g' },
        runs: 3,
      };
      saveScenario(file, keys, suggestion);
      expect(loadScenario(file).scenario).toMatchObject({ ...keys, budget: { endToEndMs: { p50: 105 } } });
      expect(readFileSync(file, 'utf8')).not.toContain(dir);
    }),
    { numRuns: 40 },
  );
});

test('bad flags are refused before a browser starts, and no file is overwritten', async ({ dir, write }) => {
  const mine = write('mine.yaml', 'mine');
  write('page.html', '');
  const refusal = async (...args) =>
    (await cli(['measure', ...args], { cwd: dir, env: { AUDIO_LATENCY_BROWSER: 'no-such-browser' } })).stderr;
  expect(await refusal('page.html', '--save=mine.yaml')).toContain('mine.yaml exists, and is never overwritten');
  expect(await refusal('page.html', '--save=a.txt')).toContain('ends in .yaml');
  expect(await refusal('gone.html')).toContain('neither a file nor a URL');
  expect(await refusal('mine.yaml')).toContain('npx playwright test');
  expect(await refusal('page.html', '--network=3g')).toMatch(/^SCENARIO_INVALID.*4g/);
  expect(await refusal('page.html', '--plays=gone.wav')).toContain('gone.wav');
  expect(await refusal('page.html', '--say=Hello', '--as=call')).toContain('cannot be used with');
  expect(await refusal('page.html', '--press=#go')).toContain('use --click');
  write('auth.json', '{ "cookies": hunter2 }');
  for (const [flag, cause] of [
    ['--fill=hunter2', 'SELECTOR=VALUE'],
    ['--storage-state=auth.json', 'auth.json is no storage state'],
  ]) {
    const said = await refusal('page.html', flag);
    expect([said.includes(cause), said.includes('hunter2')], said).toEqual([true, false]);
  }
  expect(readFileSync(mine, 'utf8')).toBe('mine');
});

test('a certificate that is not trusted is named, with the remedy', () => {
  const { message } = loadFailed(
    'https://app.test/',
    new Error('page.goto: net::ERR_CERT_AUTHORITY_INVALID at https://app.test/'),
  );
  expect(message).toMatch(/does not trust its certificate \(ERR_CERT_AUTHORITY_INVALID\).*https:\/\/localhost/);
});

test('a shell reads a printed word as it was', LINUX, async () => {
  const words = fc.sample(fc.string({ minLength: 1 }), 50);
  const { stdout } = await run('sh', ['-c', `printf '%s\\n' ${words.map((word) => shellWord(word)).join(' ')}`]);
  expect(stdout.split('\n')).toEqual(words);
});
