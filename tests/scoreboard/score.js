// A case is a made-up recording of an app, judged by a budget that the working app meets, with its right values.
import { seededRandom } from '../../harness/common/random.js';

/** `figures` has a value and a tolerance for each path into the result, or null where there must be no figure. */
export const working = async (result, figures = {}, says) => ({ result: await result, works: true, figures, says });

/** `says` is a code, or a choice of codes, that must name the fault. With `warns`, that is enough: no budget bounds it. */
export const broken = async (result, figures = {}, says, warns) => ({ result: await result, figures, says, warns });

function scoreOf({ result, works, figures, says, warns }) {
  const { status, error, warnings } = result;
  const read = Object.entries(figures).map(([path, right]) => {
    const value = path.split('.').reduce((within, key) => within?.[key], result) ?? null;
    return { path, value, right, isOff: value !== null && (!right || Math.abs(value - right[0]) > right[1]) };
  });
  const off = read.find(({ isOff }) => isOff);
  if (off) return ['wrong', `${off.path} is ${JSON.stringify(off.value)}, not ${off.right?.[0] ?? null}`];
  if (works ? status === 'failed' : status === 'passed' && !warns) return ['wrong', error?.message ?? 'it passed'];
  const codes = [error, ...warnings].map((note) => note?.code);
  if (says && ![says].flat().some((code) => codes.includes(code)))
    return [status === 'passed' ? 'wrong' : 'unmeasured', `no ${says}, but ${error?.message}`];
  const missing = read.find(({ value, right }) => right && value === null);
  if (missing || (works && status !== 'passed')) return ['unmeasured', `${missing?.path ?? ''}: ${error?.message}`];
  return ['right'];
}

/** Judges each way of a kind of app, or `only` one, once for each seed. */
export async function scoreKind(kind, { dir, sounds, seeds, only }) {
  const scores = [];
  const waysOf = (seed, stream) => kind({ dir, sounds, random: seededRandom(seed, stream) });
  for (const [i, way] of Object.keys(waysOf(0, 0)).entries())
    for (const seed of !only || way === only ? seeds : []) {
      const judged = await waysOf(seed, i)[way]();
      const [outcome, why] = scoreOf(judged);
      scores.push({
        kind: kind.name,
        way,
        seed,
        works: Boolean(judged.works),
        passed: judged.result.status === 'passed' && outcome !== 'right',
        outcome,
        why,
      });
    }
  return scores;
}

export function tallyOf(name, scores) {
  const counts = ['right', 'wrong', 'unmeasured'].map(
    (each) => `${String(scores.filter(({ outcome }) => outcome === each).length).padStart(4)} ${each}`,
  );
  return `${name.padEnd(14)}${counts.join(',')}`;
}

export const missesOf = (scores) =>
  scores.flatMap(({ kind, way, seed, outcome, why }) =>
    why ? `${kind}, ${way}, seed ${seed}: ${outcome}: ${why}` : [],
  );
