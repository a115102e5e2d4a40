import { MAX_LAG_MS } from '../../../../common/limits.js';
import { framesToMs, msToFrames } from '../../../../common/time.js';
import { peakBetween, SILENCE_LEVEL } from '../../../../sound/dsp/level.js';
import { LONGEST_LISTEN_MS } from '../../../../judge/readings/lag-figures.js';
import type { Mark, Train } from '../../../../recording/marks.js';
import { medianLagsMs, type Search, tracksOnBus } from '../../../../judge/readers/clicks/tracks.js';
import type { Clicker } from './clicker.js';

/** The waits between pilots. They are uneven, like all our gaps. */
const WAITS_MS = [500, 650, 850, 1100, 1400];
const LATER_WAITS_MS = [900, 1250, 700, 1500, 1000, 1350, 800, 1150, 1600, 950, 1300, 750, 1450];
/** Streams drop their first buffers, and a lost pilot costs a second. */
const LEAD_IN_MS = 100;

export interface PilotPlan {
  /** The latency that is declared, or that the last run had. */
  expectedMs: number;
  /** How long the output must be quiet before a click. */
  quietMs: number;
  /** For a user's app: how long to go on listening for later copies of a click. */
  surveyMs?: number;
  /** The line may open late, so the pilots go on until it does, or until the limit. */
  isPatient: boolean;
  /** It ends after the first pilot, if the output has stayed silent. */
  stopsAtSilence: boolean;
  search: Search;
}

/** Plays single clicks until it is clear when they come out. Gives the lag of each path, the earliest first. */
export async function playPilots(
  clicker: Clicker,
  plan: PilotPlan,
): Promise<{ train: Train; lagsMs: number[]; isSilent: boolean }> {
  const { session, matcher } = clicker;
  const { expectedMs, quietMs, surveyMs } = plan;
  const search = { ...plan.search, maxLagMs: LONGEST_LISTEN_MS };
  let lagsMs: number[] = [];
  let isSilent = false;
  const train = await session.train(true, async () => {
    const clicks: Mark[] = [];
    let firstHeard = 0;
    const hear = (): number[] => {
      const tracks = tracksOnBus(
        session.reader,
        matcher,
        clicks.map(({ frame }) => frame),
        session.frames,
        search,
      );
      firstHeard = Math.max(0, tracks[0]?.findIndex(Boolean) ?? 0);
      return (lagsMs = medianLagsMs(tracks));
    };
    const sinceMs = (pilot: number): number => framesToMs(session.frames - (clicks[pilot]?.frame ?? session.frames));
    await session.wait(LEAD_IN_MS);

    for (const [i, waitMs] of [...WAITS_MS, ...(plan.isPatient ? LATER_WAITS_MS : [])].entries()) {
      if (i === WAITS_MS.length && (lagsMs.length > 0 || (await session.rig.countStreams()).inputs === 0)) break;
      clicks.push(...(await clicker.play([0])));
      const { frame } = clicks[i]!;
      const untilFrame = frame + msToFrames(waitMs + expectedMs);
      const match = i === 0 && !surveyMs && (await clicker.listen(frame, untilFrame));
      if (match) {
        lagsMs = [framesToMs(match.frame - frame)];
        return clicks;
      }
      await session.waitFor(untilFrame + msToFrames(quietMs));
      if (plan.stopsAtSilence && i === 0 && peakBetween(session.speaker.read, frame, session.frames) < SILENCE_LEVEL) {
        isSilent = true;
        return clicks;
      }
      // Pilots go on for as long as the survey lasts, in case a slower path loses some.
      const isFound = hear().length > 0 && sinceMs(firstHeard + 1) + 2 * waitMs >= (surveyMs ?? 0);
      if (isFound || sinceMs(0) + expectedMs > LONGEST_LISTEN_MS) break;
    }
    if (surveyMs && lagsMs[0]! <= MAX_LAG_MS) {
      await session.waitFor((clicks[firstHeard + 1]?.frame ?? 0) + msToFrames(surveyMs));
      hear();
    }
    lagsMs = lagsMs.filter((ms) => ms <= MAX_LAG_MS);
    return clicks;
  });
  return { train, lagsMs, isSilent };
}
