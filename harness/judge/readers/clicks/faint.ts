import { clamped, lastIndexAtMost } from '../../../common/numbers.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../../../common/time.js';
import type { Match } from '../../../sound/listening/matcher.js';
import { SAME_LAG_MS } from '../../../sound/listening/thresholds.js';

/** Of this many clicks on each side of a faint match, two must have one like it. */
const NEIGHBOURS = 3;
/** The chance allowed for an unrelated match to confirm a faint one. The more matches there are, the closer it must lie. */
const CHANCE = 0.003;

/** The clear matches, and the faint ones that come at the same lag and level as those of neighbouring clicks. */
export function corroborated(clickFrames: number[], matches: Match[], maxLagMs: number): Match[] {
  if (!matches.some(({ faint }) => faint)) return matches;
  const spanFrames = Math.max(matches.at(-1)!.frame - clickFrames[0]!, SAMPLE_RATE_HZ);
  const slackFrames = clamped((CHANCE * spanFrames) / matches.length / 2, 3, msToFrames(SAME_LAG_MS));
  const hasTwinAt = (frame: number, { gain }: Match): boolean => {
    const twin = matches[lastIndexAtMost(matches, frame + slackFrames, (match) => match.frame)];
    return twin !== undefined && twin.frame >= frame - slackFrames && Math.max(twin.gain / gain, gain / twin.gain) <= 2;
  };
  const isConfirmed = (match: Match): boolean => {
    let click = lastIndexAtMost(clickFrames, match.frame, (frame) => frame);
    for (; click >= 0 && match.frame - clickFrames[click]! <= msToFrames(maxLagMs); click--) {
      const lagFrames = match.frame - clickFrames[click]!;
      const around = clickFrames.slice(Math.max(0, click - NEIGHBOURS), click + NEIGHBOURS + 1);
      // The match is its own twin, so it is counted too.
      if (around.filter((frame) => hasTwinAt(frame + lagFrames, match)).length >= 1 + 2) return true;
    }
    return false;
  };
  return matches.filter((match) => !match.faint || isConfirmed(match));
}
