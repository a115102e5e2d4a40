import { copyFileSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { seededRandom } from '../../../harness/common/random.js';
import { encodeWav } from '../../../harness/sound/signal/wav.js';
import { judgeRecording } from '../../../harness/judge/verdict/judge.js';
import { MUSIC } from '../../scoreboard/sounds.js';
import { cli, expect, fixture, linkProject, readJson, test, UNTIMED } from '../../support/test.js';

const REWOUND = /expected the sound from [01]\.\d s, and heard it from 0\.0 s/;

// The project imports the built package, and any command builds it.
test.beforeAll(() => cli(['--version']));
test.beforeEach(({ dir, write }) => {
  copyFileSync(fixture('pages/pausing.html'), path.join(dir, 'pausing.html'));
  write('song.wav', encodeWav(MUSIC.melody(seededRandom(1), 3000)));
});

test('a snapshot from one rig holds on the other, and fails a player that rewinds', UNTIMED, async ({ dir, write }) => {
  const project = linkProject(dir);
  write(
    'latency.spec.mjs',
    `import { expect, test } from 'playwright-audio-latency';
    const QUERIES = { works: '', rewinds: 'fault=rewinds', varies: process.env.AUDIO_LATENCY_SECOND_TAKE ? 'at=1' : '' };
    for (const [name, query] of Object.entries(QUERIES))
      test(name + ' (a+b)', async ({ page, speaker, audioLatency }) => {
        await page.goto(await audioLatency.serve('.') + 'pausing.html?' + query);
        await page.getByRole('button', { name: 'Play' }).waitFor();
        const heard = await speaker.record(async () => {
          for (const button of name === 'varies' ? ['Play'] : ['Play', 'Pause', 'Play']) {
            await page.getByRole('button', { name: button }).click();
            await page.waitForTimeout(900);
          }
        });
        await expect(heard).toMatchSound(name === 'varies' ? 'varies.wav' : 'resume.wav');
      });`,
  );
  const stored = await project.test(['--update-snapshots', '--grep-invert=rewinds']);
  expect(stored.all).toContain('resume.wav. A second take sounded the same.');
  expect(stored.all).toMatch(
    /varies.wav was not stored, since a second take sounded otherwise[^]*1 failed[^]*1 passed/,
  );
  expect(readdirSync(path.join(dir, 'latency.spec.mjs-snapshots'))).toEqual(['resume.wav']);

  const env = { AUDIO_LATENCY_RIG: 'page', PLAYWRIGHT_JSON_OUTPUT_FILE: path.join(dir, 'run.json') };
  const { all } = await project.test(['--grep-invert=varies', '--reporter=list,json'], env);
  expect(all).toMatch(/1 failed\n.*rewinds.*\n *1 passed/);
  const [{ error, attachments }] = readJson(dir, 'run.json').suites[0].specs[1].tests[0].results;
  expect(error.message).toContain('After the second click on Play');
  expect(error.message).toMatch(REWOUND);
  expect(attachments.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['resume.html', 'resume-expected.wav', 'resume-heard.wav', 'resume-differences.svg']),
  );
});

test("a recorder's playback is the same however long the test took to speak", UNTIMED, async ({ dir, write }) => {
  const project = linkProject(dir);
  write(
    'latency.spec.mjs',
    `import { expect, test } from 'playwright-audio-latency';
    test('memo', async ({ page, microphone, speaker, audioLatency }) => {
      await page.goto((await audioLatency.serve(${JSON.stringify(fixture('cases'))})) + 'recorder.html?lateMs=0&dropMs=0');
      page.on('framenavigated', (frame) => console.log('Left for', frame.url()));
      await page.click('#go');
      await page.waitForTimeout(process.env.AUDIO_LATENCY_SECOND_TAKE ? 300 : 1100);
      await microphone.say('Buy milk and bread.');
      await page.waitForTimeout(400);
      await page.click('#stop');
      await expect(page.locator('#take')).toHaveAttribute('src');
      const play = () => page.evaluate(() => new Promise((ended) => Object.assign(take, { onended: ended }).play()));
      await expect(await speaker.record(play)).toMatchSound('memo.wav');
    });`,
  );
  const { all } = await project.test(['--update-snapshots']);
  expect(all, 'the first take has left the app').toMatch(/Left for about:blank[^]*A second take sounded the same/);
});

test('a scenario with `snapshot` stores its sound, and fails when that changes', UNTIMED, async ({ dir, measure }) => {
  const file = path.join(dir, 'baselines/player.json');
  const scenario = (query) => ({
    pipeline: 'page',
    page: { url: `./pausing.html?${query}`, steps: [{ click: '#Play' }] },
    plays: './song.wav',
    during: [
      { atMs: 1200, click: '#Pause', expect: 'silence' },
      { atMs: 2300, click: '#Play', expect: 'sound' },
    ],
    runs: 1,
    regression: { level: 'off' },
    snapshot: true,
  });
  expect((await measure(scenario(''), { baseline: { file } })).error.code).toBe('BASELINE_MISSING');
  expect(await measure(scenario(''), { baseline: { file, update: 'changed' } })).toMatchObject({ status: 'passed' });
  expect(existsSync(file)).toBe(false);
  const bytes = readFileSync(file.replace('.json', '.wav'));

  const changed = await measure(scenario('fault=rewinds'), { baseline: { file } });
  expect(changed).toMatchObject({
    status: 'failed',
    error: { code: 'SOUND_CHANGED', message: expect.stringMatching(REWOUND) },
    firstSoundMs: { count: 1 },
  });
  expect((await judgeRecording(changed.dir)).faults).toEqual(changed.faults);
  expect(readFileSync(file.replace('.json', '.wav'))).toEqual(bytes);
});
