import { framesToMs } from '../common/time.js';
import type { BusReader } from '../recording/bus.js';
import type { RecordedRun } from '../recording/format.js';
import type { Matcher } from './matcher.js';
import { type Pair, pairClicks } from './pairing.js';

/** A click, and what the bus shows of it. */
export interface HeardClick {
  frame: number;
  /** On the trace's clock. */
  timeUs: number;
  pilot: boolean;
  pair: Pair | undefined;
}

/** The bus's reading of every click in a run, pilots too: their echoes must not be taken for the others'. */
export function hearRun(
  { trains, unevennessMs }: Pick<RecordedRun, 'trains' | 'unevennessMs'>,
  bus: BusReader,
  matcher: Matcher,
): HeardClick[] {
  const clicks = trains.flatMap(({ clickFrames, startFrame, startUs, pilot }) =>
    clickFrames.map((frame) => ({ frame, pilot, timeUs: startUs + 1000 * framesToMs(frame - startFrame) })),
  );
  const matches = matcher.find(bus.channel('output'), trains[0]!.startFrame, trains.at(-1)!.endFrame);
  const pairs = pairClicks(
    clicks.map(({ frame }) => frame),
    matches,
    unevennessMs,
  );
  return clicks.map((click, i) => ({ ...click, pair: pairs[i] }));
}
