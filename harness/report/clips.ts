import { readFileSync } from 'node:fs';
import path from 'node:path';
import wavefile from 'wavefile';
import { isFile } from '../common/files.js';
import type { LaneName } from '../common/lanes.js';
import { LIMITS } from '../common/limits.js';
import { msToFrames, SAMPLE_RATE_HZ } from '../common/time.js';
import { mainFigureOf, readingsOf, type TurnReading } from '../readings/measurement.js';
import { BusReader } from '../recording/bus.js';
import { RECORDING_FILES } from '../recording/format.js';
import { readRecording } from '../recording/read.js';
import { decodeWav, toPcm16 } from '../signal/wav.js';
import type { LatencyResult } from '../verdict/result.js';
import { markup, type Markup } from './html.js';
import { tenths } from './rows.js';

const CLIP_MS = 2500;
const TAKE_MS = 10_000;
const LEAD_MS = 200;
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

function smallWav(samples: Float32Array): Buffer {
  const reduced = Float32Array.from({ length: samples.length / DECIMATION }, (_, i) => {
    return (
      samples.subarray(i * DECIMATION, (i + 1) * DECIMATION).reduce((total, sample) => total + sample) / DECIMATION
    );
  });
  const wav = new wavefile.WaveFile();
  wav.fromScratch(1, SAMPLE_RATE_HZ / DECIMATION, '16', toPcm16(reduced));
  wav.toMuLaw();
  return Buffer.from(wav.toBuffer());
}

/** What went in and what came out around the slowest reading, or at the start where there is none. */
function slowestClip(result: LatencyResult, bus: BusReader): Clip[] {
  const main = mainFigureOf(result);
  const placed = result.runs.flatMap(readingsOf).filter(({ frame }) => frame !== undefined);
  if (placed.length === 0) return [];
  const { frame, [main]: lagMs } = placed.reduce((a, b) => ((b[main] ?? 0) > (a[main] ?? 0) ? b : a));
  const earlyMs = (lagMs ?? 0) > CLIP_MS / 2 ? lagMs! : 0;
  const read = (lane: LaneName, shiftMs: number): Float32Array =>
    bus.lane(lane)(frame! + msToFrames(shiftMs - LEAD_MS), msToFrames(CLIP_MS));
  const [input, output] = [read('mic', 0), read('speaker', earlyMs)];
  if (result.runs[0]!.presses ?? result.runs[0]!.beats)
    return [
      {
        title: `${CLIP_MS / 1000} s from the ${result.runs[0]!.beats ? 'worst beat' : 'slowest press'}`,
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

/** The start of the first run's take, which is there even where it could not be read. */
function takeClips(recordingDir: string): Clip[] {
  const { sound } = readRecording(recordingDir).runs[0]?.take ?? {};
  const file = sound && path.join(recordingDir, path.basename(sound));
  if (!file || !isFile(file)) return [];
  const samples = decodeWav(readFileSync(file))[0]!.subarray(0, msToFrames(TAKE_MS));
  return [
    { title: `The first run's take, up to ${TAKE_MS / 1000} s of it`, sounds: [['The take', smallWav(samples)]] },
  ];
}

export function clipsOf(result: LatencyResult, recordingDir: string): Clip[] {
  const file = path.join(recordingDir, RECORDING_FILES.bus);
  if (!isFile(file)) return [];
  if (result.runs[0]?.takes) return takeClips(recordingDir);
  const bus = new BusReader(recordingDir);
  try {
    return result.runs[0]?.turns ? turnClips(result.runs[0].turns, bus) : slowestClip(result, bus);
  } finally {
    bus.close();
  }
}

export function clipMarkup({ title, sounds, words }: Clip): Markup {
  const players = sounds.map(
    ([label, wav]) =>
      markup`<label style="display:inline-block;margin:4px 16px 4px 0">${label}<br><audio controls preload="none" aria-label="${label}" src="data:audio/wav;base64,${wav.toString('base64')}"></audio></label>`,
  );
  return markup`<div style="margin:16px 0"><div><b>Listen.</b> ${title}</div>${players}${words && markup`<div>Heard: “${words}”</div>`}</div>`;
}
