import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { findOnPath } from '../../harness/common/tools.js';
import {
  aCase,
  errorOf,
  expect,
  fixture,
  outcomesOf,
  QUICK,
  readJson,
  ROOT,
  run,
  test,
  UNTIMED,
} from '../support/test.js';

const NOBODY = 65_534;
const QUIET_NPM = { npm_config_prefer_offline: 'true', npm_config_audit: 'false', npm_config_update_notifier: 'false' };

const inFolder =
  (cwd, { env, ...user } = {}) =>
  (program, ...args) =>
    run(program, args, { cwd, reject: true, env: { ...QUIET_NPM, ...env }, ...user });

/** Root's tests cover root, so this one measures as an ordinary user. */
async function ordinaryUser(home) {
  if (process.getuid() !== 0) return {};
  await run('chown', ['-R', `${NOBODY}:${NOBODY}`, home], { reject: true });
  return { uid: NOBODY, gid: NOBODY, env: { HOME: home, npm_config_cache: path.join(home, '.npm') } };
}

/** A repository of the files as they are now, committed or not. */
async function commitCopy(dir) {
  const { stdout } = await inFolder(ROOT)('git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const name of stdout.split('\0').filter((each) => each && existsSync(path.join(ROOT, each))))
    cpSync(path.join(ROOT, name), path.join(dir, name));
  const git = (...args) => inFolder(dir)('git', '-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '-m', 'Copy');
  return `git+${pathToFileURL(dir)}`;
}

const TYPED_USE = `
import { contentTracing, expect, type LatencyResult, test } from 'playwright-audio-latency';
test('typed', async ({ audioLatency, browser }) => {
  const result: LatencyResult = await audioLatency.measure({ signal: { clicks: 3 } });
  expect(result).toMeetLatencyBudget('conversation');
  // @ts-expect-error There is no such statistic.
  expect(result).toMeetLatencyBudget({ endToEndMs: { p90: 1 } });
  await contentTracing(browser).startRecording('*', contentTracing.RECORD_CONTINUOUSLY);
});`;

// npm builds a git checkout and packs it into the tarball that is published, so this covers both.
test('an empty project works after installing from a git URL', UNTIMED, async ({ dir, write }) => {
  const project = path.dirname(write('my project/package.json', { name: 'mine' }));
  // With our locked versions as its start, a new release of some dependency cannot change this test.
  const { packages } = readJson(ROOT, 'package-lock.json');
  write('my project/package-lock.json', { lockfileVersion: 3, packages: { ...packages, '': { name: 'mine' } } });
  await inFolder(project)('npm', 'install', '--save-dev', await commitCopy(path.join(dir, 'source')));
  const inProject = inFolder(project, await ordinaryUser(dir));
  await inProject('npx', 'audio-latency', 'init');
  expect(existsSync(path.join(project, 'scenarios/baseline.yaml'))).toBe(true);
  writeFileSync(path.join(project, 'scenarios/baseline.yaml'), JSON.stringify(QUICK));
  await inProject('npx', 'playwright', 'test');
  const installed = await inProject('npm', 'ls', '--all', '--parseable');
  expect(installed.stdout.split('\n').length).toBeLessThan(300);
  expect(outcomesOf(path.join(project, 'reports'))).toEqual({ baseline: 'passed' });

  // A laptop has none of the programs that apt would bring.
  const programs = ['node', 'npm', 'npx', 'sh', 'env', 'chromium', 'uname', 'grep', 'cat', 'id', 'basename', 'dirname'];
  mkdirSync(path.join(dir, 'bin'));
  for (const name of programs.filter(findOnPath)) symlinkSync(findOnPath(name), path.join(dir, 'bin', name));
  const user = await ordinaryUser(dir);
  const bare = (env) => inFolder(project, { ...user, env: { ...user.env, PATH: path.join(dir, 'bin'), ...env } });
  expect((await errorOf(() => bare()('npx', 'playwright', 'test'))).all).toMatch(
    /audio-latency setup[^]*AUDIO_LATENCY_RIG=page/,
  );
  write(
    'my project/scenarios/agent.json',
    aCase('manners', {
      turns: [{ play: '../word.wav' }],
      conversation: { pauseMs: 500 },
      page: { url: '../cases/manners.html', steps: [{ click: '#go' }] },
    }),
  );
  cpSync(fixture('formats/word.wav'), path.join(project, 'word.wav'));
  cpSync(fixture('cases'), path.join(project, 'cases'), { recursive: true });
  write('my project/scenarios/speech.json', { pipeline: 'baseline', signal: 'speech', runs: 1 });
  write('my project/scenarios/devices.json', { ...QUICK, rig: 'pulse' });
  const { all } = await bare({ AUDIO_LATENCY_RIG: 'page' })('npx', 'playwright', 'test');
  expect(outcomesOf(path.join(project, 'reports'))).toEqual({
    agent: 'passed',
    baseline: 'passed',
    speech: 'passed',
  });
  expect(all).toMatch(/Skipped.*devices \(.*PulseAudio is not installed/);

  await inProject('npx', 'audio-latency', 'report', '--no-open');
  expect(existsSync(path.join(project, 'reports/allure-report/index.html'))).toBe(true);
  const { stdout } = await inProject(
    process.execPath,
    '-e',
    "require('playwright-audio-latency/scenario.schema.json'); import('playwright-audio-latency').then((all) => console.log(...Object.keys(all)))",
  );
  expect(stdout).toBe('contentTracing declareScenarios expect test');
  const tsc = [path.join(ROOT, 'node_modules/typescript/bin/tsc'), '--ignoreConfig', '--noEmit', '--skipLibCheck'];
  await inFolder(project)(
    process.execPath,
    ...tsc,
    '--strict',
    '--module',
    'nodenext',
    write('my project/use.mts', TYPED_USE),
  );
});
