import { median } from 'simple-statistics';
import { medianOrNull, present, round } from '../../common/numbers.js';
import { NEAR_LAG_MS } from '../../sound/listening/thresholds.js';
import type { Arrival, Track } from '../../sound/listening/windows.js';
import type { RecordedRun } from '../../recording/format.js';
import { isCall } from '../../recording/observations.js';
import { isUsersApp, leastDelayMs, type Scenario } from '../../scenario/scenario.js';
import type { Measurement } from './measurement.js';

/** An echo is at least this much quieter than the sound that it repeats. */
const ECHO_GAIN = 0.75;
/** An echo follows its sound by the same time, to within a few samples. */
const LOCKED_MS = 0.1;
/** An echo is a scaled copy, so it has its original's confidence to within this. A call's codec lowers that. */
const SAME_CONFIDENCE = 0.002;
const REVERB = { confidence: 0.8, gain: 0.3 };
/** Two separate paths can by chance be the same time apart in two runs, but rarely in three. */
const RUNS_TO_TELL = 3;

export interface Arrivals<T extends Arrival> extends Pick<Measurement, 'arrivalsMs' | 'judgedArrival'> {
  /** For each run, the track that is judged. It is empty where the run lost that path. */
  judged: Track<T>[];
}

function usual(track: Track, key: 'lagMs' | 'gain' | 'confidence'): number {
  return median(present(track).map((arrival) => arrival[key]));
}

function counted(track: Track): Track {
  const real = track.filter((arrival) => arrival && !arrival.pilot);
  return real.length > 0 ? real : track;
}

/** How long after `earlier` a quieter track comes, if that is the same for nearly every sound. */
function lockedOffsetMs(later: Track, earlier: Track): number | undefined {
  if (usual(later, 'gain') > ECHO_GAIN * usual(earlier, 'gain')) return undefined;
  const offsetsMs = present(later.map((arrival, i) => arrival && earlier[i] && arrival.lagMs - earlier[i].lagMs));
  const offsetMs = medianOrNull(offsetsMs) ?? 0;
  const locked = offsetsMs.filter((ms) => Math.abs(ms - offsetMs) <= LOCKED_MS);
  return offsetMs > 0 && locked.length >= 0.8 * offsetsMs.length ? offsetMs : undefined;
}

/** An exact copy, or a smeared and faint one, as a peak in a reverb's tail is. */
function looksLikeEcho(later: Track, earlier: Track): boolean {
  if (!present(later).every(({ isApart }) => isApart)) return false;
  const confidence = usual(later, 'confidence');
  const isReverb = confidence < REVERB.confidence && usual(later, 'gain') < REVERB.gain * usual(earlier, 'gain');
  return isReverb || Math.abs(confidence - usual(earlier, 'confidence')) <= SAME_CONFIDENCE;
}

/**
 * Leaves out what only repeats an earlier arrival: a room's echo, a delay effect, a reverb. A quiet call can look the
 * same beside its sidetone, and taking it for an echo would pass a slow call. So with a call, that takes more proof.
 */
function withoutEchoes<T extends Arrival>(runs: Track<T>[][], hasCall: boolean, linkMs: number): Track<T>[][] {
  const recursIn = (tracks: Track[], offsetMs: number): boolean =>
    tracks.some((a) => tracks.some((b) => Math.abs((lockedOffsetMs(a, b) ?? NaN) - offsetMs) <= LOCKED_MS));
  return runs.map((tracks) => {
    const repeats = (later: Track, earlier: Track): boolean => {
      const offsetMs = lockedOffsetMs(later, earlier);
      const crossedLink = usual(earlier, 'lagMs') < linkMs && usual(later, 'lagMs') >= linkMs;
      if (offsetMs === undefined || crossedLink) return false;
      const isSame = (ms = NaN): boolean => Math.abs(ms - offsetMs) <= 10 * LOCKED_MS;
      return (
        !hasCall ||
        looksLikeEcho(later, earlier) ||
        tracks.some((other) => isSame(lockedOffsetMs(other, later)) || isSame(lockedOffsetMs(earlier, other))) ||
        (runs.length >= RUNS_TO_TELL && runs.every((run) => recursIn(run, offsetMs)))
      );
    };
    return tracks.filter((later, i) => !tracks.slice(0, i).some((earlier) => repeats(later, earlier)));
  });
}

/** Leaves out arrivals that leaked from the speaker into the microphone and came round again. With two endpoints, only the first stays. */
function withoutLeaked<T extends Arrival>(tracks: Track<T>[], { room, endpoints }: Scenario): Track<T>[] {
  if (room?.leakDb === undefined) return tracks;
  if (endpoints) return tracks.slice(0, 1);
  const lagsMs = tracks.map((track) => usual(track, 'lagMs'));
  const roundsMs = lagsMs.flatMap((first) => lagsMs.map((second) => first + room.leakDelayMs + second));
  return tracks.filter((_, i) => roundsMs.every((ms) => Math.abs(ms - lagsMs[i]!) > NEAR_LAG_MS / 2));
}

/** A user's app may have a sidetone and an echo beside its main path. Our own pages have one. */
export const pathsToFollow = (scenario: Scenario): number => (isUsersApp(scenario) ? 3 : 1);

/** Lines up the paths of all runs, and picks the one to judge. `found` has each run's tracks, in any order. */
export function chooseArrival<T extends Arrival>(
  found: Track<T>[][],
  scenario: Scenario,
  runs: RecordedRun[],
): Arrivals<T> {
  const hasCall = scenario.network !== undefined || runs.some(({ traits }) => isCall(traits));
  const inOrder = found.map((tracks) =>
    tracks.filter((track) => track.some(Boolean)).sort((a, b) => usual(a, 'lagMs') - usual(b, 'lagMs')),
  );
  const paths = withoutEchoes(
    inOrder.map((tracks) => withoutLeaked(tracks, scenario)),
    hasCall,
    leastDelayMs(scenario.network),
  );
  const count = Math.max(0, ...paths.map((tracks) => tracks.length));
  const whole = paths.filter((tracks) => tracks.length === count);
  const usualMs = whole[0]!.map((_, k) => median(whole.map((tracks) => usual(tracks[k]!, 'lagMs'))));
  // In a run that lost a path, each remaining track is matched to its own path by its lag.
  const placeOf = (track: Track): number => {
    const distancesMs = usualMs.map((ms) => Math.abs(ms - usual(track, 'lagMs')));
    return distancesMs.indexOf(Math.min(...distancesMs));
  };
  const byPath = usualMs.map((_, k) =>
    paths.map((tracks) =>
      tracks.length === count ? tracks[k]! : (tracks.find((track) => placeOf(track) === k) ?? []),
    ),
  );
  const which = scenario.arrival ?? (hasCall ? 'last' : 'first');
  return {
    arrivalsMs: count > 0 ? byPath.map((tracks) => round(usual(counted(tracks.flat()), 'lagMs'))) : null,
    judgedArrival: count > 1 ? which : null,
    judged: byPath.at(which === 'first' ? 0 : -1) ?? found.map(() => []),
  };
}
