import { median } from 'simple-statistics';
import { aCase } from '../support/test.js';
import { goal } from './goal.js';
import { measure } from './support.js';

const RUNS = 20;

export async function conditions(dir) {
  // The app also waits after the first change, and that wait must be over before the second.
  const plugging = [
    { atMs: 300, unplug: 'microphone' },
    { atMs: 1500, plug: 'microphone', expect: 'sound' },
  ];
  const measured = async (name, keys) => (await measure(dir, aCase(name, { trace: 'off', ...keys }))).result;
  const recoveries = ({ runs }) => runs.flatMap(({ moments }) => moments.flatMap(({ recoveryMs }) => recoveryMs ?? []));
  const [short, long] = [
    recoveries(await measured('follows?follows=1', { during: plugging, runs: RUNS })),
    recoveries(await measured('follows?follows=1&waitMs=800', { during: plugging, runs: 5 })),
  ];
  goal("500 ms added to an app's wait moves recoveryMs by, ms", median(long) - median(short), {
    least: 480,
    most: 520,
  });
  goal(`Runs that recovered from a new microphone, of ${RUNS}`, short.length, { least: RUNS });
  const keys = {
    beat: 120,
    durationS: 2,
    during: [{ atMs: 500, visibility: 'hidden' }],
  };
  const { runs } = await measured('metronome', { ...keys, runs: RUNS });
  const whole = runs.filter(({ beats }) => beats.every(({ beatErrorMs }) => beatErrorMs !== null));
  goal(`Runs with every beat, after a gesture and hidden, of ${RUNS}`, whole.length, { least: RUNS });
}
