import { lastIndexAtMost } from '../../../common/numbers.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import type { Match } from './matcher.js';

/** How many clicks on each side may vouch for a faint match, and how many of them must. */
const NEIGHBOURS = 3;
const WITNESSES = 2;
/** How often an unrelated match may fall close enough to vouch. The more of them there are, the closer it must be. */
const CHANCE = 0.003;
const CLOSEST_FRAMES = 3;
const FURTHEST_FRAMES = msToFrames(1.5);
const GAIN_RATIO = 2;

/** The clear matches, and the faint ones that come at the same lag and level as those of neighbouring clicks. */
export function withWitnesses(clickFrames: number[], matches: Match[], maxLagMs: number): Match[] {
  if (!matches.some(({ faint }) => faint)) return matches;
  const spanFrames = Math.max(matches.at(-1)!.frame - clickFrames[0]!, SAMPLE_RATE_HZ);
  const slackFrames = Math.min(FURTHEST_FRAMES, Math.max(CLOSEST_FRAMES, (CHANCE * spanFrames) / matches.length / 2));
  const hasTwinAt = (frame: number, { gain }: Match): boolean => {
    const twin = matches[lastIndexAtMost(matches, frame + slackFrames, (match) => match.frame)];
    return (
      twin !== undefined &&
      twin.frame >= frame - slackFrames &&
      Math.max(twin.gain / gain, gain / twin.gain) <= GAIN_RATIO
    );
  };
  const isVouchedFor = (match: Match): boolean => {
    let click = lastIndexAtMost(clickFrames, match.frame, (frame) => frame);
    for (; click >= 0 && match.frame - clickFrames[click]! <= msToFrames(maxLagMs); click--) {
      const lagFrames = match.frame - clickFrames[click]!;
      const around = clickFrames.slice(Math.max(0, click - NEIGHBOURS), click + NEIGHBOURS + 1);
      // The match is its own twin, so it is counted too.
      if (around.filter((frame) => hasTwinAt(frame + lagFrames, match)).length > WITNESSES) return true;
    }
    return false;
  };
  return matches.filter((match) => !match.faint || isVouchedFor(match));
}
