import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Fault } from '../common/app-faults.js';
import { isFile } from '../common/files.js';
import { type LaneName, LANES } from '../common/lanes.js';
import { LIMITS } from '../common/limits.js';
import { clamped } from '../common/numbers.js';
import { type Frames, msToFrames, SAMPLE_RATE_HZ } from '../common/time.js';
import { filtered } from '../sound/dsp/kernels.js';
import { added, readerOfSamples } from '../sound/dsp/samples.js';
import { mainFigureOf, readingsOf, type TurnReading } from '../judge/readings/measurement.js';
import { BusReader } from '../recording/bus.js';
import type { RecordedRun } from '../recording/format.js';
import { decodeWav, wavOf } from '../sound/signal/wav.js';
import { standingFaults } from '../judge/verdict/faults.js';
import type { LatencyResult } from '../judge/verdict/result.js';
import { markup, type Markup } from './html.js';
import { tenths } from './rows.js';
import { type Stored, withStored } from './stored.js';

const CLIP_MS = 2500;
const TAKE_MS = 10_000;
const LEAD_MS = 200;
const FAULT_MS = { lead: 700, most: 6000 };
const TURN_PROMPT_MS = 2500;
const TURN_ANSWER_MS = 1500;
/** 12 kHz at 8 bits is telephone sound and a little more, in 12 kB a second. */
const DECIMATION = 4;

/** A stretch of the bus to listen to. */
export interface Clip {
  title: string;
  /** A label, and a WAV file. */
  sounds: [string, Buffer][];
  /** What a recognizer heard in the answer. */
  words?: string;
}

function mixed(input: Float32Array, output: Float32Array): Float32Array {
  return input.map((sample, i) => (sample + output[i]!) / 2);
}

function muLawWav(channels: Float32Array[], rateHz: number): Buffer {
  const wav = wavOf(channels, rateHz);
  wav.toMuLaw();
  return Buffer.from(wav.toBuffer());
}

function smallWav(samples: Float32Array): Buffer {
  const mean = new Float32Array(DECIMATION).fill(1 / DECIMATION);
  const reduced = filtered(samples, mean, Math.floor(samples.length / DECIMATION), { step: DECIMATION });
  return muLawWav([reduced], SAMPLE_RATE_HZ / DECIMATION);
}

/** All devices together, from the cause of a script's sound to a little way into it. */
function delayClip(bus: BusReader, frame: Frames, delayMs: number): Clip[] {
  const count = msToFrames(TURN_ANSWER_MS + clamped(delayMs, 0, LIMITS.latencyMs) + TURN_ANSWER_MS);
  const mix = LANES.reduce<Float32Array>(
    (all, lane) => added(all, bus.lane(lane)(frame - msToFrames(TURN_ANSWER_MS), count), 0.5),
    new Float32Array(count),
  );
  return [{ title: 'Around the longest delay', sounds: [['All devices', smallWav(mix)]] }];
}

/** What went in and what came out around the slowest reading, or at the start where there is none. */
function slowestClip(result: LatencyResult, bus: BusReader): Clip[] {
  const main = mainFigureOf(result);
  const placed = result.runs.flatMap(({ readings }) => readings).filter(({ frame }) => frame !== undefined);
  if (placed.length === 0) return [];
  const { frame, [main]: lagMs } = placed.reduce((a, b) => ((b[main] ?? 0) > (a[main] ?? 0) ? b : a));
  const { kind } = result.runs[0]!;
  if (kind === 'sounds') return delayClip(bus, frame!, lagMs ?? 0);
  const earlyMs = (lagMs ?? 0) > CLIP_MS / 2 ? lagMs! : 0;
  const read = (lane: LaneName, shiftMs: number): Float32Array =>
    bus.lane(lane)(frame! + msToFrames(shiftMs - LEAD_MS), msToFrames(CLIP_MS));
  const [input, output] = [read('mic', 0), read('speaker', earlyMs)];
  if (kind === 'presses' || kind === 'beats')
    return [
      {
        title: `${CLIP_MS / 1000} s from the ${kind === 'beats' ? 'worst beat' : 'slowest press'}`,
        sounds: [['What came out', smallWav(output)]],
      },
    ];
  const sounds: Clip['sounds'] = [
    ['What went in', smallWav(input)],
    ['What came out', smallWav(output)],
  ];
  if (earlyMs === 0) sounds.push(['Both', smallWav(mixed(input, output))]);
  const from = typeof lagMs === 'number' ? 'the slowest reading' : 'the first sound';
  return [
    {
      title: `${CLIP_MS / 1000} s from ${from}${earlyMs > 0 ? `, with the output ${tenths(earlyMs)} ms early` : ''}`,
      sounds,
    },
  ];
}

/** The first run's turns, each from the end of its prompt to a little way into its answer. */
function turnClips(turns: TurnReading[], bus: BusReader): Clip[] {
  return turns.map(({ frame, prompt, promptMs, responseMs, words }, i) => {
    const skippedMs = Math.max(0, promptMs - TURN_PROMPT_MS);
    const count = msToFrames(
      LEAD_MS + promptMs - skippedMs + Math.min(responseMs ?? 0, LIMITS.latencyMs) + TURN_ANSWER_MS,
    );
    const read = (lane: LaneName): Float32Array => bus.lane(lane)(frame! + msToFrames(skippedMs - LEAD_MS), count);
    return {
      words,
      title: `Turn ${i + 1} of the first run: ${prompt}`,
      sounds: [[`Turn ${i + 1}`, smallWav(mixed(read('mic'), read('speaker')))]],
    };
  });
}

function takeOf(dir: string, run: RecordedRun | undefined): Float32Array | undefined {
  const file = run?.take?.sound && path.join(dir, path.basename(run.take.sound));
  return file && isFile(file) ? decodeWav(readFileSync(file))[0] : undefined;
}

/** The start of the first run's take, which is there even where it could not be read. */
function takeClips({ dir, recording }: Stored): Clip[] {
  const samples = takeOf(dir, recording.runs[0])?.subarray(0, msToFrames(TAKE_MS));
  const title = `The first run's take, up to ${TAKE_MS / 1000} s of it`;
  return samples ? [{ title, sounds: [['The take', smallWav(samples)]] }] : [];
}

const clipsFrom = (dir: string, read: (stored: Stored) => Clip[]): Clip[] =>
  withStored(dir, (stored) => (stored ? read(stored) : []));

/** The stretch in which a fault was heard: at the full rate and in both ears, since it may be a hiss in one of them. */
function faultClips({ code, message, atMs, frame, lengthMs, part = '' }: Fault, recordingDir: string): Clip[] {
  const dir = path.join(recordingDir, path.basename(part));
  const [lead, count] = [FAULT_MS.lead, clamped(lengthMs + 2 * FAULT_MS.lead, CLIP_MS, FAULT_MS.most)].map(
    msToFrames,
  ) as [Frames, Frames];
  return clipsFrom(dir, ({ recording, bus }) => {
    const take = takeOf(
      dir,
      recording.runs.findLast(({ trains }) => trains[0].startFrame <= frame),
    );
    const [mid, side] = (['mid', 'side'] as const).map((each) =>
      bus.part(code === 'ECHO' ? 'senderSpeaker' : 'speaker', each)(frame - lead, count),
    ) as [Float32Array, Float32Array];
    const ears = side.some(Boolean) ? [1, -1].map((sign) => added(mid.slice(), side, sign)) : [mid];
    const channels = take ? [readerOfSamples(take)(Math.max(0, msToFrames(atMs) - lead), count)] : ears;
    return [{ title: message, sounds: [[code, muLawWav(channels, SAMPLE_RATE_HZ)]] }];
  });
}

export function clipsOf(result: LatencyResult, recordingDir: string): Clip[] {
  const [run] = result.runs;
  const usual = (stored: Stored): Clip[] => {
    if (run?.kind === 'takes') return takeClips(stored);
    return run?.kind === 'turns' ? turnClips(readingsOf(run, 'turns'), stored.bus) : slowestClip(result, stored.bus);
  };
  return [
    // A snapshot has a part of the page to itself.
    ...standingFaults(result).flatMap((each) => (each.code === 'SOUND_CHANGED' ? [] : faultClips(each, recordingDir))),
    ...clipsFrom(recordingDir, usual),
  ];
}

export function clipMarkup({ title, sounds, words }: Clip): Markup {
  const players = sounds.map(
    ([label, wav]) =>
      markup`<label style="display:inline-block;margin:4px 16px 4px 0">${label}<br><audio controls preload="none" aria-label="${label}" src="data:audio/wav;base64,${wav.toString('base64')}"></audio></label>`,
  );
  return markup`<div style="margin:16px 0"><div><b>Listen.</b> ${title}</div>${players}${words && markup`<div>Heard: “${words}”</div>`}</div>`;
}
