import { randomUUID } from 'node:crypto';
import { statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execaNode } from 'execa';
import { mean, sampleStandardDeviation } from 'simple-statistics';
import { SAMPLE_RATE_HZ } from '../../dist/common/time.js';
import { measureScenario } from '../../dist/record/loop/measure-scenario.js';
import { loadScenarios } from '../../dist/scenario/load.js';
import { namingClicks } from '../support/signals.js';

const BUS_FRAME_BYTES = 4;
/** With Student's t for a 95% interval from that many. */
const PAIRS = { count: 12, t: 2.2 };

export const DEFAULT = { pipeline: 'baseline' };
export const SMALL = { pipeline: 'baseline', browser: { bufferFrames: 256 } };

export const print = (label, figure) => console.log(`  ${label.padEnd(58)} ${figure}`);

export async function timed(work) {
  const startMs = performance.now();
  const value = await work();
  return { value, wallS: (performance.now() - startMs) / 1000 };
}

export function writeScenario(dir, input) {
  const file = path.join(dir, `${randomUUID()}.json`);
  writeFileSync(file, JSON.stringify(namingClicks(input)));
  return file;
}

/** A figure from a measurement that did not happen would be false, so that stops the benchmark. */
export async function measure(dir, input, context) {
  const [{ scenario }] = loadScenarios(writeScenario(dir, input));
  const recording = path.join(dir, randomUUID());
  const { value: result, wallS } = await timed(() => measureScenario(scenario, { dir: recording, ...context }));
  if (result.status === 'unmeasured') throw new Error(result.error.message);
  const audioS = statSync(path.join(recording, 'bus.wav')).size / BUS_FRAME_BYTES / SAMPLE_RATE_HZ;
  return { result, recording, wallS, audioS };
}

/** Runs a job of child.js in a new process, whose peak memory is then that job's alone. */
export async function inChild(job, ...args) {
  const { stdout } = await execaNode(new URL('child.js', import.meta.url), [job, JSON.stringify(args)]);
  return JSON.parse(stdout.split('\n').at(-1));
}

/**
 * What a change adds to a figure, with the half-width of its 95% interval. Two openings differ by several milliseconds,
 * and the machine drifts, so the two sides take turns. Each side gives the figure of one opening.
 */
export async function addedBy(changed, plain) {
  const differences = [];
  for (let round = 0; round < PAIRS.count; round++)
    differences.push(round % 2 ? (await changed()) - (await plain()) : -(await plain()) + (await changed()));
  return { ms: mean(differences), withinMs: (PAIRS.t * sampleStandardDeviation(differences)) / Math.sqrt(PAIRS.count) };
}
