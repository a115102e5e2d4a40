// The sender's own voice at the sender's speaker.
import { mean, sum } from 'simple-statistics';
import { lastOf } from '../../../common/lists.js';
import { round } from '../../../common/numbers.js';
import { type Frames, framesToMs, type Ms, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { warningsAmong } from '../../../common/warnings.js';
import { amplitudeRatio, decibels, loudPowerOf, powerOf, powerRatio, SILENCE_LEVEL } from '../../../sound/dsp/level.js';
import { added, lengthOf, type ReadSamples, type Span, spanOf } from '../../../sound/dsp/samples.js';
import { findCopies } from '../../../sound/listening/copies.js';
import { type Copy, ownPowerRatio } from '../../../sound/listening/copy.js';
import { Listener } from '../../../sound/listening/listener.js';
import { COPY_CONFIDENCE, HOP_FRAMES, WINDOW_FRAMES, WORD_GAP_FRAMES } from '../../../sound/listening/thresholds.js';
import { type Line, soundingWindows } from '../../../sound/listening/windows.js';
import type { EchoPoint } from '../../readings/measurement.js';
import type { ProbeReader } from '../../readings/reader.js';
import type { BusReader } from '../../../recording/bus.js';
import type { RecordedRun } from '../../../recording/format.js';
import { firstFrameOf } from '../../../recording/marks.js';
import { readsEcho } from '../../../scenario/scenario.js';

/** There and back through a call. */
const LATEST_ECHO_MS = 3000;
/** An echo that has crossed a call must be this much louder than a clean one to be found. */
const CODEC_MARGIN_DB = 6;
/** A second of echo is worth a warning from this level, at which a caller hears it, and this far over the rest. */
const BURST_DB = { least: -40, over: 10 };

interface Window {
  frame: Frames;
  sent: number;
  heard: number;
}

const ratioOf = (windows: Window[]): number =>
  sum(windows.map(({ heard }) => heard)) / sum(windows.map(({ sent }) => sent));
const inDb = (ratio: number): number => round(decibels(ratio), 1);

/** The faintest echo that would have been found among the other sounds, learnt by adding ever fainter ones. */
function faintestFound({ input, output }: Line, frames: Frames[], endFrame: Frames): number {
  const tried = frames.slice(0, 16);
  const isFound = (db: number): boolean => {
    const withEcho: ReadSamples = (from, count) =>
      added(output(from, count), input(from - WINDOW_FRAMES, count), amplitudeRatio(db));
    return (
      (findCopies({ input, output: withEcho }, tried, endFrame, { maxLagMs: 600 })[0]?.arrivals.length ?? 0) >=
      tried.length / 3
    );
  };
  let [missedDb, foundDb] = [-72, -6];
  while (foundDb - missedDb > 6) {
    const db = 6 * Math.round((missedDb + foundDb) / 12);
    [missedDb, foundDb] = isFound(db) ? [missedDb, db] : [db, foundDb];
  }
  return foundDb === -6 ? Infinity : powerRatio(foundDb + CODEC_MARGIN_DB);
}

/** Whether the far end sends a noise, or a sound that is no voice. A canceller's remains of the voice are echo. */
function hasOtherSound(output: ReadSamples, span: Span, copy: Copy | undefined): boolean {
  const rest = new Listener(output, span.startFrame).readTo(span.endFrame);
  const noise = rest.noiseIn(span, 0.1);
  const others = rest.segmentsIn(span, noise).filter(({ kind }) => kind !== 'speech');
  return (
    others.some((other) => lengthOf([other]) >= WORD_GAP_FRAMES) ||
    (noise > SILENCE_LEVEL ** 2 && (!copy || copy.confidence < COPY_CONFIDENCE))
  );
}

interface RunEcho {
  points: EchoPoint[];
  /** Over the steady part, as a ratio of energies. */
  ratio: number;
  isBound: boolean;
  worst?: EchoPoint;
}

function echoIn(bus: BusReader, run: RecordedRun, loudPower: number, isDeclaredBusy: boolean): RunEcho {
  const line = { input: bus.lane('mic'), output: bus.lane('senderSpeaker') };
  const { marks, endFrame } = lastOf(run.trains);
  const frames = soundingWindows(line.input, firstFrameOf(run), endFrame, loudPower);
  const [copy] = findCopies(line, frames, endFrame, { maxLagMs: LATEST_ECHO_MS });
  const isBusy =
    isDeclaredBusy || hasOtherSound(line.output, spanOf(marks[0].frame, (frames.at(-1) ?? 0) + WINDOW_FRAMES), copy);
  const windows = frames.map((frame): Window => {
    const outFrame = frame + (copy?.lagFramesAt(frame + HOP_FRAMES) ?? HOP_FRAMES);
    const sent = powerOf(line.input(frame, WINDOW_FRAMES));
    const heard =
      copy && isBusy ? sent * ownPowerRatio(line, frame, outFrame) : powerOf(line.output(outFrame, WINDOW_FRAMES));
    return { frame, sent, heard: Math.max((SILENCE_LEVEL / 4) ** 2, heard) };
  });
  const pointOf = (some: Window[]): EchoPoint => ({
    atMs: round(framesToMs(some[0]!.frame - marks[0].frame), 0),
    echoDb: inDb(ratioOf(some)),
  });
  const steady = windows.filter(({ frame }) => frame >= marks[0].frame);
  const isBound = !copy?.arrivals.some((arrival) => copy.frameOf(arrival) >= marks[0].frame);
  const floor =
    isBound && isBusy
      ? faintestFound(
          line,
          steady.map(({ frame }) => frame),
          endFrame,
        )
      : Infinity;
  const seconds = copy?.arrivals.map(({ index }) => pointOf(windows.slice(index, index + 4))) ?? [];
  return {
    ratio: copy && floor < Infinity ? floor : Math.min(ratioOf(steady), floor),
    isBound,
    points: (copy || !isBusy ? windows : []).map((window) => pointOf([window])),
    worst: seconds.sort((a, b) => b.echoDb - a.echoDb)[0],
  };
}

/** Whether the receiver's voice reached the sender. */
function isHeardBack(bus: BusReader, { marks, trains }: RecordedRun): boolean {
  const { frame, endFrame = frame } = marks.find(({ kind }) => kind === 'reply') ?? {
    ...lastOf(trains),
    frame: lastOf(trains).startFrame,
  };
  const line = { input: bus.lane('receiverMic'), output: bus.lane('senderSpeaker') };
  return (
    findCopies(line, soundingWindows(line.input, frame, endFrame), endFrame, { maxLagMs: LATEST_ECHO_MS }).length > 0
  );
}

export const readEcho: ProbeReader = ({ scenario, runs }, bus, measurement) => {
  if (!readsEcho(scenario)) return {};
  const loudPower = loudPowerOf(bus.lane('mic')(lastOf(runs[0].trains).marks[0].frame, 5 * SAMPLE_RATE_HZ));
  const echoes = runs.map((run) => echoIn(bus, run, loudPower, Boolean(scenario.doubleTalk ?? scenario.room?.noise)));
  const oneWay = runs.findIndex((run, i) => echoes[i]?.isBound && !isHeardBack(bus, run));
  if (oneWay >= 0)
    return {
      reasons: {
        echoDb: `in run ${oneWay + 1} the receiver's voice never reached the sender, so neither could an echo`,
      },
    };
  const echoDb = inDb(mean(echoes.map(({ ratio }) => ratio)));
  const [worstEcho] = echoes
    .flatMap(({ worst }, i) => (worst ? { ...worst, run: i + 1 } : []))
    .sort((a, b) => b.echoDb - a.echoDb);
  const isBurst = worstEcho && worstEcho.echoDb > Math.max(BURST_DB.least, echoDb + BURST_DB.over);
  const when = (atMs: Ms): string => (atMs < 0 ? 'as the call began' : `${round(atMs / 1000, 1)} s into the signal`);
  return {
    echoDb,
    worstEcho,
    echoIsBound: echoes.every(({ isBound }) => isBound),
    runs: measurement.runs.map((run, i) => ({ ...run, echo: echoes[i]?.points })),
    warnings: warningsAmong({
      ECHO_BURST:
        isBurst &&
        `For a second ${when(worstEcho.atMs)}, the echo was ${worstEcho.echoDb} dB, far over the ${echoDb} dB of the whole. So echoDb understates the worst. A canceller that is still settling does that.`,
    }),
  };
};
