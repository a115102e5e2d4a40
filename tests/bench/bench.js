// `npm run bench [section...]`. docs/benchmark.md gives the method and the figures.
import os from 'node:os';
import { createScratch } from '../../dist/common/scratch.js';
import { accuracy, memory, soak, speed, tracing } from './measuring.js';
import { analysis, bigTrace, segments } from './traces.js';
import { resolution, trials } from './verdicts.js';

const USUAL = { speed, memory, accuracy, tracing, analysis, 'big-trace': bigTrace, segments, trials, resolution };
const SECTIONS = { ...USUAL, soak };

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(USUAL);
const unknown = names.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown) {
  console.error(`There is no section "${unknown}". Choose from: ${Object.keys(SECTIONS).join(', ')}.`);
  process.exit(1);
}

console.log(`${os.cpus()[0].model}, ${os.availableParallelism()} cores, Node ${process.versions.node}`);
for (const name of names) {
  console.log(`\n${name}`);
  const scratch = createScratch();
  await SECTIONS[name](scratch.dir).finally(() => scratch.remove());
}
