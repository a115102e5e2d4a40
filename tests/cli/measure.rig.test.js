import { cpSync, existsSync } from 'node:fs';
import path from 'node:path';
import { startAgentServer } from '../../scenarios/example-agent/server.js';
import { startMeetingServer } from '../../scenarios/example-meeting/server.js';
import { cli, expect, fixture, linkProject, MAIN, outcomesOf, test, UNTIMED } from '../support/test.js';

test('one line measures a page, and saves a budget that fails when it gets slower', MAIN, async ({ dir, write }) => {
  cpSync(fixture('cases/common.js'), path.join(dir, 'my app/common.js'));
  const monitor = (delayMs) =>
    write(
      'my app/index.html',
      `<button disabled>It's "on"</button><script type="module">import { microphone } from './common.js';
      const button = Object.assign(document.querySelector('button'), { disabled: false });
      button.onclick = async () => { const source = await microphone(), { context } = source;
        source.connect(new DelayNode(context, { delayTime: ${delayMs / 1000} })).connect(context.destination); };</script>`,
    );
  monitor(0);
  const { stdout, all, exitCode } = await cli(['measure', 'my app', '--runs=1', '--save', 'scenarios/app.yaml'], {
    cwd: dir,
  });
  expect(exitCode, all).toBe(0);
  expect(stdout).toMatch(/one button[^]*speech came back[^]*End to end +\d+ ms[^]*npx playwright test/);
  expect(existsSync(path.join(dir, /Report: (.*)/.exec(stdout)[1]))).toBe(true);
  expect(stdout.split('\n').filter(({ length }) => length > 80)).toEqual([]);

  monitor(300);
  const project = linkProject(dir);
  await project.test();
  expect(outcomesOf(project.reports)).toEqual({ app: 'OVER_BUDGET' });
});

test('it finds an agent, and a call that needs a second browser', UNTIMED, async ({ dir }) => {
  const measured = async (server) => {
    const args = ['measure', server.url.replace('http://', ''), '--runs=1', '--json'];
    const { stdout, stderr, exitCode } = await cli(args, { cwd: dir }).finally(() => server.close());
    expect(exitCode, stderr).toBe(0);
    return { ...JSON.parse(stdout), said: stderr };
  };
  const agent = await measured(await startAgentServer());
  // It waits 450 ms for the end of a turn.
  expect([agent.said, agent.responseMs.min > 450]).toEqual([expect.stringContaining('a voice agent'), true]);
  const call = await measured(await startMeetingServer());
  expect(call).toMatchObject({ said: expect.stringContaining('second browser'), intelligibility: expect.any(Number) });
});

test('what keeps it from measuring gets a sentence and the next thing to try', UNTIMED, async ({ dir, write }) => {
  const refusal = async (...args) => {
    const { stderr, exitCode } = await cli(['measure', ...args, '--save=a.yaml'], { cwd: dir });
    expect([exitCode, existsSync(path.join(dir, 'a.yaml'))]).toEqual([1, false]);
    return stderr;
  };
  const server = await startAgentServer();
  server.close();
  write(
    'page.html',
    '<button id="a">A</button><button>$(it\'s)</button><button hidden>B</button><button disabled>C</button>',
  );
  // Nothing is timed, so they may run at once.
  const [down, several, gone, silent] = await Promise.all([
    refusal(server.url),
    refusal('page.html'),
    refusal('page.html', '--click=#gone'),
    refusal('page.html', '--click', `role=button[name="$(it's)"]`),
  ]);
  expect(down).toMatch(/^PAGE_FAILED: .*nothing answers there\. Start its server/);
  expect(several.split('\n').slice(1)).toEqual(["  --click '#a'   # A", `  --click 'role=button[name="$(it'\\''s)"]'`]);
  expect(gone).toMatch(/#gone.*nothing on the page matched[^]*--click '#a'/);
  expect(silent).toMatch(/^OUTPUT_SILENT: The page made no sound.*--press KEY[^]*--click '#a'/);
});
