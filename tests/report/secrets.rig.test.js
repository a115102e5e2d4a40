import { readFileSync } from 'node:fs';
import path from 'node:path';
import { serveFolder } from '../../harness/common/server.js';
import { freePort } from '../support/agent-server.js';
import { found, MARK } from '../support/marked.js';
import { cli, codesOf, expect, fixture, linkProject, outcomesOf, readJson, test, UNTIMED } from '../support/test.js';

// The project imports the built package, and any command builds it.
test.beforeAll(() => cli(['--version']));

const withSecrets = (origin, file, token = 'token') =>
  `${origin.replace('//', `//${MARK}user:${MARK}password@`)}/${file}?delay=100&token=${MARK}${token}&q=${MARK}query#${MARK}fragment`;

test(
  'no planted secret is stored or printed: on update, on a pass or on a failure',
  UNTIMED,
  async ({ dir, write }) => {
    const server = await serveFolder(fixture('pages'));
    const launchOptions = {
      args: [`--project-flag=${MARK}project`, `--user-agent=a ${MARK}agent`],
      proxy: {
        server: `http://127.0.0.1:${await freePort()}`,
        bypass: '127.0.0.1',
        username: `${MARK}proxy`,
        password: `${MARK}proxy`,
      },
    };
    const project = linkProject(dir, `outputDir: 'reports/output', use: ${JSON.stringify({ launchOptions })}`);
    const steps = [{ fill: '#password', value: `${MARK}typed "&/ é` }, { click: '#go' }];
    const quick = { runs: 1, retakeS: 0, signal: { clicks: 3 } };
    const app = (token, format) => ({
      ...quick,
      pipeline: 'page',
      page: { url: withSecrets(server.origin, 'secrets.html', token), steps },
      browser: { args: [`--api-key=${MARK}flag`] },
      trace: format,
      arrival: 'first',
      regression: { level: 'warn', maxRuns: 1 },
    });
    const failing = (name, more) => write(`scenarios/${name}.json`, { ...quick, pipeline: 'page', ...more });
    const summary = path.join(project.reports, 'summary.md');
    const expectClean = ({ all }) => expect([all.match(`.*${MARK}.*`), found(project.reports)]).toEqual([null, []]);
    const run = async (...args) => {
      const ran = await project.test(args, { GITHUB_STEP_SUMMARY: summary });
      expectClean(ran);
      return outcomesOf(project.reports);
    };
    const resultOf = (name) => readJson(project.reports, 'results.json').scenarios.find((each) => each.name === name);

    try {
      write('scenarios/app.json', app('first', 'protobuf'));
      expect(await run('--update-snapshots')).toEqual({ app: 'passed' });
      expect(readJson(project.reports, 'baselines/app.json').definition.page.url).toBe(
        `${server.origin}/secrets.html?delay=100&token=…&q=…#…`,
      );
      expect(found(project.reports, 'AmplitudePeak').join()).toContain('trace.pftrace.gz');

      write('scenarios/app.json', app('second', 'json'));
      failing('refused', { page: withSecrets(`http://127.0.0.1:${await freePort()}`, '') });
      failing('program', {
        pipeline: 'command',
        command: ['sh', '-c', 'echo "cannot use $*"; exit 3', 'sh', '--token', `${MARK}arg`, `${MARK}operand`],
      });
      write(
        'own.spec.mjs',
        `import { readFileSync } from 'node:fs';
      import { test } from 'playwright-audio-latency';
      test('fixture', async ({ page, audioLatency }) => {
        const { url, steps } = JSON.parse(readFileSync('scenarios/app.json')).page;
        await page.goto(url);
        await page.fill('#password', steps[0].value);
        await page.click('#go');
        await audioLatency.measure({ signal: { clicks: 3 }, arrival: 'first', during: [{ atMs: 0, ...steps[0] }] });
      });`,
      );
      expect(await run()).toEqual({
        app: 'passed',
        'own.spec.mjs › fixture': 'passed',
        refused: 'PAGE_FAILED',
        program: 'PROGRAM_EXITED',
      });
    } finally {
      await server.close();
    }

    // Only the trace's format changed, and not the page, whose token is new.
    expect(resultOf('app').warnings.find(({ code }) => code === 'BASELINE_OTHER_DEFINITION').message).toContain(
      '(changed: trace)',
    );
    expect(codesOf(resultOf('app'))).toContain('PAGE_ERROR');
    expect(resultOf('program').error.message).toContain('It said: cannot use --token … …');
    const log = readJson(project.reports, 'recordings/app/recording.json').pageLog.join('\n');
    for (const kept of ['/rtc?access_token=…', 'Bearer …', "the page's own words about …"]) expect(log).toContain(kept);
    for (const file of [summary, path.join(project.reports, 'overview.md')])
      expect(readFileSync(file, 'utf8')).not.toMatch(/own words|cannot use/);

    failing('absent', { page: `./absent.html?token=${MARK}local#${MARK}fragment` });
    failing('invalid', { page: { url: server.origin, steps: [{ fill: '#a', value: [`${MARK}invalid`] }] } });
    const validated = await cli(['validate'], { cwd: dir });
    expectClean(validated);
    expect([validated.stdout.includes('token=…'), validated.stderr.match(/SCENARIO_INVALID/g).length]).toEqual([
      true,
      2,
    ]);
    expectClean(await cli(['report', '--no-open'], { cwd: dir }));
    expect(found(path.join(project.reports, 'allure-report'), 'own words').length).toBeGreaterThan(0);
  },
);
