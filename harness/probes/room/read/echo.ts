// The sender's own voice at the sender's speaker.
import FFT from 'fft.js';
import { mean, sum } from 'simple-statistics';
import { lastOf } from '../../../common/lists.js';
import { energyOf, round } from '../../../common/numbers.js';
import { framesToMs, SAMPLE_RATE_HZ } from '../../../common/time.js';
import { followPaths } from '../../../methods/windows/read/follow.js';
import { HOP_FRAMES, loudEnergyOf, soundingWindows, WINDOW_FRAMES } from '../../../methods/windows/read/windows.js';
import type { EchoPoint, Measurement } from '../../../readings/measurement.js';
import { BusReader, type ReadSamples, SILENCE_LEVEL } from '../../../recording/bus.js';
import type { RecordedRun, RecordingOfRuns } from '../../../recording/format.js';
import { firstFrameOf } from '../../../recording/marks.js';
import { readsEcho } from '../../../scenario/scenario.js';

/** There and back through a call. */
const LATEST_ECHO_MS = 3000;
const SIZE = 1024;
/** Two passes through a codec leave about this share of a voice in step with itself. */
const IN_STEP_SHARE = 0.75;
/** A few steps of the recording's 16 bits, as the energy of a window. */
const LEAST_ENERGY = WINDOW_FRAMES * (SILENCE_LEVEL / 4) ** 2;
/** A clean copy is found sooner than one that has crossed a call. */
const CODEC_MARGIN_DB = 6;
const TRIED_DB = [-12, -18, -24, -30, -36, -42, -48];
const TRIED_WINDOWS = 16;

type Lanes = Pick<BusReader, 'lane'>;
const pair = (input: ReadSamples, output: ReadSamples): Lanes => ({
  lane: (name) => (name === 'mic' ? input : output),
});
const decibels = (ratio: number): number => round(10 * Math.log10(ratio), 1);

const fft = new FFT(SIZE);
const HANN = Float32Array.from({ length: SIZE }, (_, i) => Math.sin((Math.PI * i) / SIZE) ** 2);

/** The share of `heard` that is `sent` through some filter. Another voice or a noise beside it does not count. */
function coherentShare(sent: Float32Array, heard: Float32Array): number {
  const bins = SIZE / 8;
  const [re, im, sentPower, heardPower] = [0, 1, 2, 3].map(() => new Float64Array(bins)) as [
    Float64Array,
    Float64Array,
    Float64Array,
    Float64Array,
  ];
  const [x, y] = [new Float32Array(2 * SIZE), new Float32Array(2 * SIZE)];
  const chance = new Float64Array(bins);
  for (let at = 0; at + SIZE <= sent.length; at += SIZE / 2) {
    fft.realTransform(
      x,
      HANN.map((weight, i) => weight * sent[at + i]!),
    );
    fft.realTransform(
      y,
      HANN.map((weight, i) => weight * heard[at + i]!),
    );
    for (let bin = 0; bin < bins; bin++) {
      const [a, b, c, d] = [x[2 * bin]!, x[2 * bin + 1]!, y[2 * bin]!, y[2 * bin + 1]!];
      re[bin]! += a * c + b * d;
      im[bin]! += a * d - b * c;
      sentPower[bin]! += a * a + b * b;
      heardPower[bin]! += c * c + d * d;
      chance[bin]! += (a * a + b * b) * (c * c + d * d);
    }
  }
  // Without each frame's product with itself, unrelated sound sums to nothing.
  const inStep = sum(
    [...sentPower].map((power, bin) => (re[bin]! ** 2 + im[bin]! ** 2 - chance[bin]!) / (power + 1e-20)),
  );
  return Math.max(0, inStep) / (sum([...heardPower]) + 1e-20);
}

/** The faintest echo that would have been found among the other sounds, learnt by adding ever fainter ones. */
function floorDb(input: ReadSamples, output: ReadSamples, frames: number[], endFrame: number): number {
  const isFound = (db: number): boolean => {
    const withEcho: ReadSamples = (from, count) => {
      const echo = input(from - WINDOW_FRAMES, count);
      return output(from, count).map((sample, i) => sample + 10 ** (db / 20) * echo[i]!);
    };
    const [curve] = followPaths(pair(input, withEcho), frames.slice(0, TRIED_WINDOWS), endFrame, {
      maxPaths: 1,
      maxLagMs: 600,
      isPlain: true,
    });
    return (curve?.arrivals.length ?? 0) >= TRIED_WINDOWS / 3;
  };
  const missed = TRIED_DB.findIndex((db) => !isFound(db));
  return missed === 0 ? Infinity : (TRIED_DB.at(missed < 0 ? -1 : missed - 1) ?? Infinity) + CODEC_MARGIN_DB;
}

interface RunEcho {
  points: EchoPoint[];
  /** Over the steady part, as a ratio of energies. */
  ratio: number;
  isBound: boolean;
}

function echoIn(bus: BusReader, run: RecordedRun, loudEnergy: number, hasOtherSound: boolean): RunEcho {
  const [input, output] = [bus.lane('mic'), bus.lane('senderSpeaker')];
  const { marks, endFrame } = lastOf(run.trains);
  const frames = soundingWindows(input, firstFrameOf(run), endFrame, loudEnergy);
  const [curve] = followPaths(pair(input, output), frames, endFrame, {
    maxPaths: 1,
    maxLagMs: LATEST_ECHO_MS,
    isPlain: true,
  });
  const windows = frames.map((frame) => {
    const [sent, heard] = [
      input(frame, WINDOW_FRAMES),
      output(frame + (curve?.lagFramesAt(frame + HOP_FRAMES) ?? HOP_FRAMES), WINDOW_FRAMES),
    ];
    const share = curve && hasOtherSound ? Math.min(1, coherentShare(sent, heard) / IN_STEP_SHARE) : 1;
    return { frame, sent: energyOf(sent), heard: Math.max(LEAST_ENERGY, share * energyOf(heard)) };
  });
  const steady = windows.filter(({ frame }) => frame >= marks[0].frame);
  const ratio = sum(steady.map(({ heard }) => heard)) / sum(steady.map(({ sent }) => sent));
  const isBound = !curve?.arrivals.some(({ index }) => frames[index]! >= marks[0].frame);
  const floor =
    isBound && hasOtherSound
      ? 10 **
        (floorDb(
          input,
          output,
          steady.map(({ frame }) => frame),
          endFrame,
        ) /
          10)
      : Infinity;
  return {
    ratio: curve && hasOtherSound && isBound && floor < Infinity ? floor : Math.min(ratio, floor),
    isBound,
    points: (curve || !hasOtherSound ? windows : []).map(({ frame, sent, heard }) => ({
      atMs: round(framesToMs(frame - marks[0].frame), 0),
      echoDb: decibels(heard / sent),
    })),
  };
}

/** Whether the receiver's voice reached the sender. */
function isHeardBack(bus: BusReader, run: RecordedRun): boolean {
  const { frame, endFrame = frame } = run.marks.find(({ kind }) => kind === 'reply') ?? {
    ...lastOf(run.trains),
    frame: lastOf(run.trains).startFrame,
  };
  const voice = bus.lane('receiverMic');
  const frames = soundingWindows(voice, frame, endFrame, loudEnergyOf(voice(frame, 3 * SAMPLE_RATE_HZ)));
  return (
    followPaths(pair(voice, bus.lane('senderSpeaker')), frames, endFrame, {
      maxPaths: 1,
      maxLagMs: LATEST_ECHO_MS,
      isPlain: true,
    }).length > 0
  );
}

/** `measurement` with its echo, if the scenario reads one. */
export function withEcho(measurement: Measurement, bus: BusReader, { scenario, runs }: RecordingOfRuns): Measurement {
  if (!readsEcho(scenario)) return measurement;
  const loudEnergy = loudEnergyOf(bus.lane('mic')(lastOf(runs[0].trains).marks[0].frame, 5 * SAMPLE_RATE_HZ));
  const echoes = runs.map((run) => echoIn(bus, run, loudEnergy, Boolean(scenario.doubleTalk ?? scenario.room?.noise)));
  const oneWay = runs.findIndex((run, i) => echoes[i]?.isBound && !isHeardBack(bus, run));
  if (oneWay >= 0) {
    const echoDb = `in run ${oneWay + 1} the receiver's voice never reached the sender, so neither could an echo`;
    return { ...measurement, reasons: { ...measurement.reasons, echoDb } };
  }
  return {
    ...measurement,
    echoDb: decibels(mean(echoes.map(({ ratio }) => ratio))),
    echoIsBound: echoes.every(({ isBound }) => isBound),
    runs: measurement.runs.map((run, i) => ({ ...run, echo: echoes[i]?.points })),
  };
}
