// A whole measurement waits 15 s for a silent page, so these only open it, and ask what the browser blocked.
import { CleanUp } from '../../../harness/common/clean-up.js';
import { Faults } from '../../../harness/common/faults.js';
import { serveFolder } from '../../../harness/common/server.js';
import { inlineScenario } from '../../../harness/scenario/load.js';
import { startTarget } from '../../../harness/environment/targets/start.js';
import { expect, test, UNTIMED } from '../../support/test.js';

const SOUND = `window.context = new AudioContext(); const tone = new OscillatorNode(context);
  tone.connect(context.destination); tone.start(); document.body.append('ready');`;
const GO = '<button id="go">Go</button>';
const BLOCKED = ['its AudioContext'];

for (const rig of ['pulse', 'page']) {
  test(`on the ${rig} rig, sound starts where it would in a user's browser`, UNTIMED, async ({ dir, write }) => {
    const cleanUp = new CleanUp();
    const server = await serveFolder(dir);
    cleanUp.add(() => server.close());
    const otherSite = server.origin.replace('127.0.0.1', 'localhost');
    write('sounds.html', `<body><script>${SOUND}</script>`);
    const onClick = (code) => `${GO}<script>go.onclick = () => { ${code} }</script>`;
    const framing = (allow) =>
      onClick(`document.body.innerHTML = '<iframe src="${otherSite}/sounds.html" allow="${allow}"></iframe>'`);
    const pages = {
      'made at load': [`${GO}<script>${SOUND}</script>`, BLOCKED],
      'made on the click': [onClick(SOUND), undefined],
      'a frame with no allow': [framing(''), BLOCKED],
      'a frame with allow': [framing('autoplay'), undefined],
      'a link within the site': [onClick("location = 'sounds.html'"), undefined],
      'a link to another site': [onClick(`location = '${otherSite}/sounds.html'`), BLOCKED],
      // Our steps look for the button all the while, which Playwright alone would count as a gesture.
      'a redirect': ["<script>setTimeout(() => location.replace('late.html'), 200)</script>", BLOCKED],
    };
    write('late.html', `<body><script>setTimeout(() => { document.body.innerHTML = '${GO}'; ${SOUND} }, 200)</script>`);
    const page = {
      url: `${server.origin}/index.html`,
      steps: [{ click: '#go' }, { wait: 'text=ready' }, { wait: 200 }],
    };
    const scenario = inlineScenario(rig, { name: rig, pipeline: 'page', rig, page, trigger: { press: 'a' } });
    try {
      const target = await startTarget(scenario, { faults: new Faults(), cleanUp, scripts: [] }, false);
      for (const [name, [html, blocked]] of Object.entries(pages)) {
        write('index.html', html);
        const streams = await target.open({ lastStep: (_, act) => act() });
        // A context that may start takes a moment to.
        await expect.poll(async () => (await streams.observe({})).blocked, name).toEqual(blocked);
        const states = await streams.tab.evaluateInFrames('globalThis.context?.state');
        expect(states, name).toEqual([blocked ? 'suspended' : 'running']);
        await streams.restore();
        await streams.close();
      }
    } finally {
      await cleanUp.run();
    }
  });
}
