import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import path from 'node:path';
import { startAgentServer } from '../../scenarios/example-agent/server.js';
import { startMeetingServer } from '../../scenarios/example-meeting/server.js';
import { cli, expect, fixture, linkProject, MAIN, outcomesOf, run, test, UNTIMED } from '../support/test.js';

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
  expect(stdout).toMatch(/Clicking "It's[^]*speech came back[^]*End to end +\d+ ms[^]*npx playwright test/);
  expect(existsSync(path.join(dir, /Report: (.*)/.exec(stdout)[1]))).toBe(true);
  expect(stdout.split('\n').filter(({ length }) => length > 80)).toEqual([]);

  monitor(300);
  const project = linkProject(dir);
  await project.test();
  expect(outcomesOf(project.reports)).toEqual({ app: 'OVER_BUDGET' });
});

test('it finds an agent, and a call that needs a second browser', async ({ dir }) => {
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
    `<input id="pin"><button id="go" onclick="more.hidden = false; console.log(pin.value); throw Error(pin.value)">Start</button>
    <p id="more" hidden><button onclick="last.hidden = false">Continue</button></p><button id="last" hidden>$(it's) help</button>
    <button id="off" disabled>Off</button><button>Delete</button>`,
  );
  // Nothing is timed, so they may run at once.
  const [down, silent, hidden, disabled] = await Promise.all([
    refusal(server.url),
    refusal('page.html', '--fill=#pin=hunter2'),
    refusal('page.html', '--click=#last'),
    refusal('page.html', '--click=#go', '--click=#off'),
  ]);
  expect(down).toMatch(/^PAGE_FAILED: .*nothing answers there\. Start its server/);
  expect(silent).toMatch(
    /^OUTPUT_SILENT: .*threw: …\. It tried "Start", "Continue"[^]*disabled: "Off"[^]*"Delete" \(reads as del/,
  );
  expect(silent).toContain(
    `measure page.html --fill '#pin=…' --click '#go' --click 'role=button[name="Continue"]' --click '#last' --save a.yaml`,
  );
  expect(silent).not.toContain('hunter2');
  expect(hidden).toMatch(/#last.*stayed hidden[^]*measure page.html --click '#go' --save/);
  expect(disabled).toMatch(/#off.*stayed disabled[^]*measure page.html --click '#go' --click .*Continue/);
});

test('a recorder behind a sign-in and its own certificate is found, and saved as a passing test', async ({
  dir,
  write,
}) => {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => path.join(dir, name));
  const certify = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost`.split(' ');
  await run('openssl', [...certify, '-keyout', key, '-out', cert]);
  const app = `<input id="pin"><button id="on">Start microphone</button><button id="rec" disabled>Record</button>
    <button id="get" disabled>Download</button><script>let recorder, take;
    on.onclick = async () => {
      console.log(document.cookie.slice(4), pin.value);
      if (pin.value !== 'open=sesame') return;
      recorder = new MediaRecorder(await navigator.mediaDevices.getUserMedia({ audio: { echoCancellation: false, noiseSuppression: false } }));
      recorder.ondataavailable = ({ data }) => ([take, get.disabled] = [data, false]);
      rec.disabled = false;
    };
    rec.onclick = () => (recorder.state === 'recording' ? recorder.stop() : (recorder.start(), (rec.textContent = 'Stop')));
    get.onclick = () => Object.assign(document.createElement('a'), { href: URL.createObjectURL(take), download: 'take' }).click();</script>`;
  const server = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, ({ headers }, response) =>
    response.writeHead(headers.cookie === 'who=c00k1e-value' ? 200 : 401, { 'Content-Type': 'text/html' }).end(app),
  ).listen(0, '127.0.0.1');
  await once(server, 'listening');
  write('auth.json', { cookies: [{ name: 'who', value: 'c00k1e-value', domain: '127.0.0.1', path: '/' }] });
  const flags = ['--storage-state=auth.json', '--fill=[id=pin]=open=sesame', '--runs=1', '--save=scenarios/app.yaml'];
  const project = linkProject(dir);
  try {
    const { all, exitCode } = await cli(['measure', `https://127.0.0.1:${server.address().port}/`, ...flags], {
      cwd: dir,
    });
    expect(exitCode, all).toBe(0);
    expect(all).toMatch(/"Start microphone"[^]*"Record"[^]*"Stop"[^]*"Download"[^]*a recorder/);
    write('reports/printed.txt', all + (await project.test()).all);
  } finally {
    server.close().closeAllConnections();
  }
  expect(outcomesOf(project.reports)).toEqual({ app: 'passed' });
  const files = readdirSync(project.reports, { recursive: true, withFileTypes: true }).filter((each) => each.isFile());
  const texts = files.map(({ parentPath, name }) => readFileSync(path.join(parentPath, name), 'latin1'));
  expect(files.filter((_, i) => /sesame|c00k1e/.test(texts[i]))).toEqual([]);
});
