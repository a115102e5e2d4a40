// A case is a made-up recording of an app, with its right values. It is judged with no budget at all.
import { seededRandom } from '../../harness/common/random.js';
import { resolveBudget } from '../../harness/scenario/resolve.js';
import { applyBudget } from '../../harness/judge/verdict/budget.js';
import { noteCodes } from '../support/raised-codes.js';
import { damages, treatments } from './effects.js';

/** A result, with a budget that the working app meets. */
export const heldTo = async (budget, result) => ({ result: await result, budget: resolveBudget(budget) });

/** `figures` has a value and a tolerance for each path into the result, or null where there must be no figure. */
export const working = async (held, figures = {}) => ({ ...(await held), is: 'working', figures });

/** Any listener would call it broken. `says` is the code, or a choice of codes, that its failure must have. */
export const broken = async (held, says, figures = {}) => ({ ...(await held), is: 'broken', figures, says });

/** It is late, or has a blemish that a team may live with. Only its budget must fail it. */
export const flawed = async (held, figures = {}) => ({ ...(await held), is: 'flawed', figures });

/** The ways of every app that a known sound passes through. `as` judges one that gives out this sound. */
export function soundWays(setting, sound, as, { hasLoss = true } = {}) {
  const breaking = Object.entries(damages(setting)).map(([way, { says, figures, lostPercent, of }]) => [
    way,
    () => broken(as(of(sound)), says, { ...figures, ...(hasLoss && lostPercent && { lostPercent }) }),
  ]);
  // The budget of a plain wire does not hold for a sound that is changed on purpose.
  const harmless = Object.entries(treatments(setting)).map(([way, of]) => [
    way,
    async () => working({ ...(await as(of(sound))), budget: {} }),
  ]);
  return Object.fromEntries([...breaking, ...harmless]);
}

function scoreOf({ result, budget, is, figures, says }) {
  const { status, error } = result;
  const budgeted = applyBudget(result, budget);
  if (is === 'broken' && status === 'passed') return ['passed', 'it passed'];
  if (is === 'flawed' && budgeted.status === 'passed') return ['passed', 'it passed its budget'];
  const read = Object.entries(figures).map(([path, right]) => {
    const value = path.split('.').reduce((within, key) => within?.[key], result) ?? null;
    return { path, value, right, isOff: value !== null && (!right || Math.abs(value - right[0]) > right[1]) };
  });
  const failure = is === 'working' && (error ?? budgeted.error);
  if (failure) return ['failed', `${failure.code}: ${failure.message}`];
  const off = read.find(({ isOff }) => isOff);
  if (off) return ['wrong', `${off.path} is ${JSON.stringify(off.value)}, not ${off.right?.[0] ?? null}`];
  if (is === 'broken' && ![says].flat().includes(error.code))
    return ['misnamed', `no ${says}, but ${error.code}: ${error.message}`];
  const missing = read.find(({ value, right }) => right && value === null);
  return missing ? ['unmeasured', `${missing.path}: ${error?.message}`] : ['right'];
}

/** Judges each way of a kind of app, or `only` one, once for each seed. */
export async function scoreKind(kind, { dir, sounds, seeds, only }) {
  const scores = [];
  const waysOf = (seed, stream) => kind({ dir, sounds, random: seededRandom(seed, stream) });
  for (const [i, way] of Object.keys(waysOf(0, 0)).entries())
    for (const seed of !only || way === only ? seeds : []) {
      const judged = await waysOf(seed, i)[way]();
      noteCodes(judged.result);
      const [outcome, why] = scoreOf(judged);
      scores.push({ kind: kind.name, way, seed, is: judged.is, outcome, why });
    }
  return scores;
}

export function tallyOf(name, scores) {
  const counts = [...new Set(['right', ...scores.map(({ outcome }) => outcome)])].map(
    (each) => `${String(scores.filter(({ outcome }) => outcome === each).length).padStart(4)} ${each}`,
  );
  return `${name.padEnd(14)}${counts.join(',')}`;
}

export const missesOf = (scores) =>
  scores.flatMap(({ kind, way, seed, outcome, why }) =>
    why ? `${kind}, ${way}, seed ${seed}: ${outcome}: ${why}` : [],
  );
