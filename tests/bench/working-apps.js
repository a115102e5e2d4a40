// Working apps on the real browser, with both cores kept busy and no budget. None may have a fault.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { measureScenario } from '../../dist/record/loop/measure-scenario.js';
import { loadScenarios } from '../../dist/scenario/load.js';
import { NETWORK_PROFILES } from '../../dist/scenario/presets.js';
import { aPage, PROMPT } from '../support/pages.js';
import { aCase } from '../support/test.js';
import { goal } from './goal.js';
import { writeScenario } from './support.js';

const PROCESSED = { echoCancellation: true, noiseSuppression: true, autoGainControl: true };

function appsIn(dir) {
  const page = (name, keys) =>
    aPage({ dir, write: (file, bytes) => writeFileSync(path.join(dir, file), bytes) }, name, keys);
  const call = (network) => ({ pipeline: 'network', network, endpoints: 2, capture: PROCESSED, signal: 'speech' });
  return {
    ...Object.fromEntries(Object.keys(NETWORK_PROFILES).map((profile) => [`a call on ${profile}`, call(profile)])),
    'a monitor': page('line', { signal: 'speech' }),
    'a call that cancels its own echo': aCase('default-call', { signal: 'speech' }),
    'a player': page('player', { plays: path.join(dir, 'song.wav') }),
    'an agent': page('agent', { turns: [PROMPT] }),
    'a recorder': aCase('recorder?lateMs=0&dropMs=0', { records: { stop: '#stop', from: '#take' } }),
    'a metronome': aCase('metronome', { beat: 120 }),
    'an instrument': aCase('keys', { trigger: { press: 'a' } }),
  };
}

export async function workingApps(dir) {
  const [apps, rounds, failures] = [Object.entries(appsIn(dir)), Number(process.env.AUDIO_LATENCY_ROUNDS ?? 17), []];
  const busy = [0, 1].map(() => new Worker('for (;;);', { eval: true }));
  try {
    for (let seed = 1; seed <= rounds; seed++)
      for (const [name, { network, ...keys }] of apps) {
        const input = { ...keys, network: network && { profile: network, seed }, runs: 1, retakeS: 0, trace: 'off' };
        const [{ scenario }] = loadScenarios(writeScenario(dir, input));
        const { error } = await measureScenario(scenario, { dir: path.join(dir, 'recording') });
        if (error) failures.push(`${name}: ${error.code}: ${error.message}`);
      }
  } finally {
    for (const worker of busy) await worker.terminate();
  }
  for (const failure of failures) console.log(`  ${failure}`);
  const count = rounds * apps.length;
  goal(`Working apps that fail, % of ${count}`, (100 * failures.length) / count, { most: 0.5 });
}
