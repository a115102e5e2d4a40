import { chmodSync, existsSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { parse } from 'yaml';
import { findOnPath } from '../../harness/common/tools.js';
import { findBrowser } from '../../harness/common/find-browser.js';
import { cli, expect, fixture, LINUX, readJson, ROOT, run, test } from '../support/test.js';

const TRACE = fixture('traces/webaudio.json.gz');

test('every command has help, and a mistake goes to standard error', async () => {
  const commands = [...(await cli(['--help'])).stdout.matchAll(/^ {2}(?!help)([a-z]+) /gm)].map(([, name]) => name);
  expect(commands).toEqual(['measure', 'init', 'setup', 'doctor', 'validate', 'analyze', 'record', 'report', 'merge']);
  for (const name of commands)
    expect(await cli([name, '--help'])).toMatchObject({
      exitCode: 0,
      stdout: expect.stringMatching(`^Usage: .*${name}`),
    });
  for (const args of [['analyse'], ['analyze'], ['analyze', 'nowhere.json'], ['report', 'nowhere']])
    expect(await cli(args)).toMatchObject({ exitCode: 1, stdout: '', stderr: expect.stringMatching(/\w/) });
});

test('analyze prints the readings, and fails with the cause where there is none', async () => {
  const expected = readJson(fixture('traces/expected.json'))['webaudio.json.gz'];
  const { stdout, exitCode } = await cli(['analyze', TRACE, '--json']);
  expect(exitCode).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ ...expected, internalMs: { count: expected.latenciesMs.length } });

  const muted = await cli(['analyze', fixture('traces/muted.json.gz'), '--json']);
  expect(muted).toMatchObject({ exitCode: 1, stderr: expect.stringMatching(/^OUTPUT_SILENT/) });
  expect(JSON.parse(muted.stdout)).toMatchObject({ latenciesMs: [], internalMs: null });
});

test('analyze applies a budget, and never passes one that a trace cannot show', async ({ write }) => {
  const against = (budget) => cli(['analyze', TRACE, '--budget', budget]);
  expect((await against(write('budget.yaml', 'internalMs: { p50: 1 s }'))).exitCode).toBe(0);
  expect((await against('{ internalMs: { p50: 5 } }')).stderr).toMatch(/^OVER_BUDGET.*allowed 5 ms/);
  expect((await against('conversation')).stderr).toMatch(/^TOO_FEW_READINGS/);
  expect((await against('{}')).stderr).toContain('nothing could fail it');
});

test('validate prints the resolved scenario, and goes on after a bad file', async ({ write, dir }) => {
  write('bad.yaml', 'pipeline: basline');
  write("-it's 100% «звук».YML", 'pipeline: Network\nnetwork: wifi\ncodec: { bitrate: 32k }');
  const { stdout, stderr, exitCode } = await cli(['validate', dir]);
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(/bad\.yaml:1.*baseline/);
  expect(JSON.parse(stdout)).toMatchObject({
    name: "-it's 100% «звук»",
    codec: { bitrate: 32_000 },
    network: { delayMs: 10 },
  });
});

test('validate holds each scenario to its own sound, though others share the file or the budget', async ({
  write,
  dir,
}) => {
  const budget = { intelligibility: { min: 0.9 } };
  write('a.json', { pipeline: 'baseline', signal: 'noise' });
  write('b.json', { pipeline: 'baseline', signal: 'speech', budget });
  for (const name of ['c.json', 'd.json']) write(name, { pipeline: 'baseline', signal: 'noise', budget });
  const { stdout, stderr } = await cli(['validate', dir]);
  expect(stdout.match(/(?<="name": ")\w+/g)).toEqual(['a', 'b']);
  expect(stderr.match(/SIGNAL_INVALID.*is noise/g)).toHaveLength(2);
});

test('init overwrites nothing, and says what an existing config needs', async ({ write, dir }) => {
  const mine = { 'playwright.config.js': "export default { testDir: './e2e' };", 'scenarios/baseline.yaml': 'mine' };
  for (const [name, content] of Object.entries(mine)) write(name, content);
  const { stdout } = await cli(['init'], { cwd: dir });

  for (const [name, content] of Object.entries(mine)) expect(readFileSync(path.join(dir, name), 'utf8')).toBe(content);
  expect(stdout).toMatch(/playwright\.config\.js was left as it is[^]*playwright-audio-latency\/reporter/);
  expect(existsSync(path.join(dir, 'playwright.config.ts'))).toBe(false);
  expect(existsSync(path.join(dir, 'e2e/audio-latency.spec.mts'))).toBe(true);
});

test("init's scenario sets no browser key", async ({ dir }) => {
  await cli(['init'], { cwd: dir });
  expect(Object.keys(parse(readFileSync(path.join(dir, 'scenarios/baseline.yaml'), 'utf8')))).toEqual([
    'description',
    'pipeline',
    'budget',
  ]);
});

test('init adds no scenario to a project that has one', async ({ write, dir }) => {
  write('scenarios/call.yaml', 'pipeline: baseline');
  expect((await cli(['init'], { cwd: dir })).stdout).toContain('Created playwright.config.ts');
  expect(existsSync(path.join(dir, 'scenarios/baseline.yaml'))).toBe(false);
});

test('setup says what it found', async () => {
  const env = { AUDIO_LATENCY_BROWSER: process.execPath, AUDIO_LATENCY_RIG: 'page' };
  expect((await cli(['setup'], { env })).stderr).toContain(`Found a browser: ${process.execPath}`);
});

test('setup prints the command where it cannot install', LINUX, async ({ dir }) => {
  expect(await cli(['setup'], { env: { PATH: dir, AUDIO_LATENCY_BROWSER: process.execPath } })).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(
      /apt-get install -y --no-install-recommends pulseaudio pulseaudio-utils sox[^]*conda-forge pulseaudio-daemon pulseaudio-client sox flite/,
    ),
  });
});

test('setup stops where apt would remove something, and never lets it', LINUX, async ({ write, dir }) => {
  const program = (name, script) => chmodSync(write(`bin/${name}`, `#!/bin/sh\n${script}\n`), 0o755);
  symlinkSync('/usr/bin/env', write('bin/x', '').replace(/x$/, 'env'));
  program('sudo', '[ "$1" = -n ] || exec "$@"');
  const callsWhenAptSays = async (line) => {
    const log = write('calls', '');
    program('apt-get', `echo "$*" >> '${log}'; echo '${line}'`);
    const { stderr } = await cli(['setup'], {
      env: { PATH: path.join(dir, 'bin'), AUDIO_LATENCY_BROWSER: process.execPath },
    });
    return { stderr, installs: readFileSync(log, 'utf8').match(/^install.*/gm) };
  };
  expect(await callsWhenAptSays('Remv pipewire-audio [1.0]')).toEqual({
    stderr: expect.stringContaining('would remove pipewire-audio'),
    installs: null,
  });
  expect((await callsWhenAptSays('Inst sox')).installs).toEqual([expect.stringMatching(/ --no-remove$/)]);
});

test(
  'a package that apt lacks does not cost the others, and the remedy names conda-forge',
  LINUX,
  async ({ write, dir }) => {
    const program = (name, script) => chmodSync(write(`bin/${name}`, `#!/bin/sh\n${script}\n`), 0o755);
    symlinkSync('/usr/bin/env', write('bin/x', '').replace(/x$/, 'env'));
    const log = write('calls', '');
    program('sudo', '[ "$1" = -n ] || exec "$@"');
    program('apt-get', `echo "$*" >> '${log}'`);
    program(
      'apt-cache',
      `shift; for name; do [ $name = firefox-esr ] || printf '%s:\\n  Installed: (none)\\n  Candidate: 1\\n' $name; done`,
    );
    program('firefox', 'exec /snap/bin/firefox "$@"');
    const env = { PATH: path.join(dir, 'bin'), AUDIO_LATENCY_BROWSER: process.execPath, PLAYWRIGHT_BROWSERS_PATH: dir };
    const { stderr } = await cli(['setup', 'firefox'], { env });
    expect(stderr).toMatch(/apt has no firefox-esr[^]*-c conda-forge firefox/);
    expect(readFileSync(log, 'utf8').match(/^install.*/gm)).toEqual([expect.stringMatching(/sox flite --no-remove$/)]);
  },
);

test("Ubuntu's launcher for the snap is not taken for a browser", LINUX, ({ write, dir }) => {
  chmodSync(write('chromium', '#!/bin/sh\nexec /snap/bin/chromium "$@"'), 0o755);
  chmodSync(write('chrome', '#!/bin/sh'), 0o755);
  const before = { ...process.env };
  Object.assign(process.env, { PATH: dir, AUDIO_LATENCY_BROWSER: '' });
  try {
    expect(findBrowser()).toBe(path.join(dir, 'chrome'));
  } finally {
    Object.assign(process.env, { AUDIO_LATENCY_BROWSER: '' }, before);
  }
});

test("init has git ignore our output, and not the user's own reports or the baselines", async ({ write, dir }) => {
  for (const name of ['mine.html', 'baselines/a.json', 'results.json', 'recordings/a/bus.wav'])
    write(`reports/${name}`, '');
  await cli(['init'], { cwd: dir });
  await run('git', ['init'], { cwd: dir });
  const { stdout } = await run('git', ['ls-files', '--others', '--exclude-standard', 'reports'], { cwd: dir });
  expect(stdout.split('\n')).toEqual(['reports/.gitignore', 'reports/baselines/a.json', 'reports/mine.html']);
});

test('--click-device is refused where it would do nothing', async ({ write }) => {
  const onMac = {
    NODE_OPTIONS: `--import ${pathToFileURL(write('mac.mjs', "Object.defineProperty(process, 'platform', { value: 'darwin' });"))}`,
  };
  const record = ['record', 'page.html', '--click-device=x'];
  expect((await cli([...record, '--clicks=3'], { env: onMac })).stderr).toMatch(/--click-device.*only on Linux/);
  expect((await cli([...record, '--duration=3'])).stderr).toMatch(/--click-device does nothing without --clicks/);
});

test('the Node version that we ask for is one that every dependency accepts', () => {
  const { packages } = readJson(ROOT, 'package-lock.json');
  const minorOf = (range = '') => Number(/(?<![\d.])20\.(\d+)/.exec(range)?.[1] ?? 0);
  const needed = Object.values(packages).flatMap(({ dev, engines }) => (dev ? [] : minorOf(engines?.node)));
  expect(minorOf(readJson(ROOT, 'package.json').engines.node)).toBeGreaterThanOrEqual(Math.max(...needed));
});

test('with no voice, `say` is refused with the ways out', LINUX, async ({ dir, write }) => {
  const file = write('agent.json', { pipeline: 'page', page: 'http://localhost/', turns: ['Hello'] });
  expect(await cli(['validate', file], { env: { PATH: dir } })).toMatchObject({
    exitCode: 1,
    stderr: expect.stringMatching(/^TOOL_MISSING: .*no voice to say "Hello".*Install Flite.*`play`/),
  });
});

test('SoX is found where there is no `which`', LINUX, async ({ dir }) => {
  symlinkSync(findOnPath('sox'), path.join(dir, 'sox'));
  const { exitCode, all } = await cli(['validate', path.join(ROOT, 'signals/speech.flac')], { env: { PATH: dir } });
  expect(exitCode, all).toBe(0);
});
