import { cpSync } from 'node:fs';
import path from 'node:path';
import { chromium } from '@playwright/test';
import { execa } from 'execa';
import { median } from 'simple-statistics';
import { findBrowser } from '../../dist/common/find-browser.js';
import { serveFolder } from '../../dist/common/server.js';
import { SPEECH } from '../support/passages.js';
import { codesOf, fixture, ROOT } from '../support/test.js';
import { goal } from './goal.js';
import { measure, print } from './support.js';

const TRIALS = 20;

export const gate = (dir) => gateOn(dir, 'delay', { Idle: 0, 'Both cores busy': 2 });
/** A ScriptProcessorNode, which Chromium skips now and then on a busy machine. */
export const scriptGate = (dir) => gateOn(dir, 'script', { 'Both cores busy': 2 });

async function gateOn(dir, graph, loads) {
  const file = path.join(dir, 'baseline.json');
  const against = (frames, update) => {
    const page = { url: `${fixture('pages/graph.html')}?graph=${graph}&frames=${frames}` };
    return measure(
      dir,
      { pipeline: 'page', page, regression: { graphToleranceMs: 0 } },
      { baseline: { file, update } },
    );
  };
  await against(480, 'all');
  for (const [label, spinners] of Object.entries(loads)) {
    const load = Array.from({ length: spinners }, () =>
      execa(process.execPath, ['-e', 'for (;;);'], { reject: false }),
    );
    try {
      const [same, more] = [[], []];
      while (more.length < TRIALS) {
        same.push(await against(480));
        more.push(await against(481));
      }
      goal(
        `${label}: one sample caught, of ${TRIALS}`,
        more.filter(({ result }) => result.error?.code === 'REGRESSED').length,
        { least: TRIALS },
      );
      goal(`${label}: false alarms`, same.filter(({ result }) => result.status !== 'passed').length, { most: 0 });
      const glitched = [...same, ...more].filter(({ result }) => codesOf(result).includes('GRAPH_GLITCH'));
      print(`${label}: trials with a skipped quantum, of ${2 * TRIALS}`, glitched.length);
      const [passS, failS] = [same, more].map((takes) => median(takes.map(({ wallS }) => wallS)));
      if (spinners === 0) goal(`${label}: seconds to a pass, launch included`, passS, { most: 3.5 });
      print(`${label}: seconds to a pass, and to a failure`, `${passS.toFixed(1)}, ${failS.toFixed(1)}`);
    } finally {
      for (const each of load) each.kill();
    }
  }
}

/** Without the tap: the lag of the highest plain correlation, in an offline render. */
async function offlineLag(page, url) {
  await page.goto(`${url}#offline`);
  return page.evaluate(
    async (sent) => {
      const context = new OfflineAudioContext(1, sent.length, 48_000);
      const buffer = context.createBuffer(1, sent.length, 48_000);
      buffer.copyToChannel(Float32Array.from(sent), 0);
      const source = new AudioBufferSourceNode(context, { buffer });
      source.connect(await window.nodeIn(context)).connect(context.destination);
      source.start();
      // The processors load their code after they are made.
      await new Promise((resolve) => setTimeout(resolve, 2000));
      const heard = (await context.startRendering()).getChannelData(0);
      const slope = (samples) => Float32Array.from(samples, (sample, i) => sample - (samples[i - 1] ?? 0));
      const [x, y] = [slope(sent), slope(heard)];
      const sums = Array.from({ length: 3000 }, (_, lag) => {
        let sum = 0;
        for (let i = 0; i + lag < x.length; i++) sum += x[i] * y[i + lag];
        return sum;
      });
      return sums.indexOf(Math.max(...sums));
    },
    [...SPEECH.subarray(0, 96_000)],
  );
}

export async function processors(dir) {
  cpSync(path.join(ROOT, 'node_modules/@sapphi-red/web-noise-suppressor/dist'), path.join(dir, 'library'), {
    recursive: true,
  });
  cpSync(path.join(import.meta.dirname, 'suppressors.html'), path.join(dir, 'index.html'));
  const server = await serveFolder(dir);
  try {
    for (const node of ['Compressor', 'Speex', 'Rnnoise', 'Gtcrn']) {
      const url = `${server.origin}/index.html?node=${node}`;
      const browser = await chromium.launch({ executablePath: findBrowser() });
      const samples = await offlineLag(await browser.newPage(), url).finally(() => browser.close());
      for (const signal of ['click', 'speech']) {
        const { result } = await measure(dir, { pipeline: 'page', page: { url }, tap: 'only', runs: 5, signal });
        const { minSamples, maxSamples } = result.graph;
        print(`${node}, ${signal}, 5 runs, samples`, `${minSamples} to ${maxSamples}; offline ${samples}`);
        goal('  Off by', Math.max(maxSamples - samples, samples - minSamples), { most: 0 });
      }
    }
  } finally {
    await server.close();
  }
}
