// Where is this known sound? For one sentence through a call, whose jitter buffer may stretch or hurry all of it.
// No two of its windows need then have the same lag, so each is looked for by itself, and they are chained.
import { type Frames, framesToMs } from '../../common/time.js';
import { Copy } from './copy.js';
import { type Candidate, Correlator } from './correlator.js';
import { NEAR_LAG_MS } from './thresholds.js';
import type { Line } from './windows.js';

/** So much of a window's spectrum is in phase with a copy that is hurried by a tenth, and now and then with a like syllable. */
const LEAST_COHERENCE = 0.15;
/** The coherence that a chain must add up to. Two or three like syllables give less. */
const LEAST_WORTH = 0.7;
/** The lag moves by up to this from one window to the next. */
const STEP_MS = 45;
/** A chain goes on past so many windows that were lost. */
const MOST_LOST = 3;

interface Link extends Candidate {
  index: number;
}

const apartMs = (a: Candidate, b: Candidate): number => Math.abs(framesToMs(a.lagFrames - b.lagFrames));
const worthOf = (chain: Link[]): number => chain.reduce((worth, { coherence }) => worth + coherence, 0);
const bestOf = (chains: Link[][]): Link[] => chains.reduce((a, b) => (worthOf(b) > worthOf(a) ? b : a), []);

/** The links are in the order of their windows. */
function bestChain(links: Link[]): Link[] {
  const chains: Link[][] = [];
  for (const link of links) {
    const leadsOn = (chain: Link[]): boolean => {
      const steps = link.index - chain.at(-1)!.index;
      return steps > 0 && steps <= 1 + MOST_LOST && apartMs(link, chain.at(-1)!) <= STEP_MS * Math.min(2, steps);
    };
    chains.push([...bestOf(chains.filter(leadsOn)), link]);
  }
  return bestOf(chains);
}

export function stretchedCopies(line: Line, frames: Frames[], endFrame: Frames): Copy[] {
  const correlator = new Correlator(line);
  let links = frames.flatMap((frame, index) =>
    correlator
      .upTo(frame, endFrame - frame)
      .filter(({ coherence }) => coherence >= LEAST_COHERENCE)
      .sort((a, b) => b.coherence - a.coherence)
      // A voice's pitch makes lesser peaks beside the true one.
      .filter((each, i, all) => all.slice(0, i).every((other) => apartMs(each, other) > NEAR_LAG_MS))
      .map((each): Link => ({ ...each, index })),
  );
  const copies: Copy[] = [];
  for (let chain = bestChain(links); chain.length > 0; chain = bestChain(links)) {
    links = links.filter((link) => !chain.includes(link));
    if (worthOf(chain) < LEAST_WORTH) break;
    const arrivals = chain.map(({ index, lagFrames }) => ({
      ...correlator.refine(frames[index]!, lagFrames),
      index,
      isSure: true,
    }));
    copies.push(new Copy(line.input, frames, arrivals));
  }
  return copies;
}
