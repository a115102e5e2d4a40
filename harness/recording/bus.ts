import { closeSync, fstatSync, openSync, readSync, writeFileSync, writeSync } from 'node:fs';
import wavefile from 'wavefile';
import { LatencyError } from '../common/errors.js';
import { displayPath, sizeOfFile, unwritable } from '../common/files.js';
import { peakOf } from '../common/numbers.js';
import { framesToMs, monotonicUs, SAMPLE_RATE_HZ } from '../common/time.js';
import { FULL_SCALE_16 } from '../signal/wav.js';

const HEADER_BYTES = 44;
const FRAME_BYTES = 4;
const MAX_WAV_BYTES = 2 ** 32 - 1;

/** About -72 dB, a few steps of the recording's 16 bits. */
export const SILENCE_LEVEL = 2.5e-4;

type Channel = 'input' | 'output';

/** Gives `count` samples from frame `from` on, with silence beyond either end. */
export type ReadSamples = (from: number, count: number) => Float32Array;

/** Reads the bus recording in pieces, so that an hour takes no more memory than a second. */
export class BusReader {
  readonly #descriptor: number;

  constructor(file: string) {
    sizeOfFile(file);
    this.#descriptor = openSync(file, 'r');
  }

  get frames(): number {
    return Math.floor((fstatSync(this.#descriptor).size - HEADER_BYTES) / FRAME_BYTES);
  }

  channel(channel: Channel): ReadSamples {
    const offset = channel === 'input' ? 0 : 1;
    return (from, count) => {
      const interleaved = new Int16Array(2 * count);
      const skipped = Math.min(count, Math.max(0, -from));
      const position = HEADER_BYTES + Math.max(0, from) * FRAME_BYTES;
      readSync(this.#descriptor, interleaved, skipped * FRAME_BYTES, (count - skipped) * FRAME_BYTES, position);
      const samples = new Float32Array(count);
      const scale = 1 / FULL_SCALE_16;
      for (let i = 0, at = offset; i < count; i++, at += 2) samples[i] = interleaved[at]! * scale;
      return samples;
    };
  }

  close(): void {
    closeSync(this.#descriptor);
  }
}

/** Writes the bus recording as it arrives, and relates its frames to the trace's clock. */
export class BusWriter {
  frames = 0;
  readonly #descriptor: number;
  #earliestOriginUs = Infinity;

  constructor(private readonly file: string) {
    this.#descriptor = this.#orUnwritable(() => openSync(file, 'w'));
    this.#orUnwritable(() => writeFileSync(this.#descriptor, header(0)));
  }

  append(chunk: Buffer): void {
    if (HEADER_BYTES + this.frames * FRAME_BYTES + chunk.length > MAX_WAV_BYTES) {
      throw new LatencyError(
        'LIMIT_EXCEEDED',
        `${displayPath(this.file)} reached 4 GiB, the most that a WAV holds.`,
        'Take fewer runs or clicks.',
      );
    }
    const nowUs = monotonicUs();
    this.#orUnwritable(() => writeFileSync(this.#descriptor, chunk));
    this.frames += chunk.length / FRAME_BYTES;
    this.#earliestOriginUs = Math.min(this.#earliestOriginUs, nowUs - 1000 * framesToMs(this.frames));
  }

  /** Since the last reset: the time of frame 0. Audio can arrive late but never early, so its promptest arrival gives the clock. */
  get originUs(): number {
    return this.#earliestOriginUs;
  }

  resetTiming(): void {
    this.#earliestOriginUs = Infinity;
  }

  close(): void {
    try {
      this.#orUnwritable(() => writeSync(this.#descriptor, header(this.frames), 0, HEADER_BYTES, 0));
    } finally {
      closeSync(this.#descriptor);
    }
  }

  #orUnwritable<T>(write: () => T): T {
    try {
      return write();
    } catch (error) {
      throw unwritable(this.file, error);
    }
  }
}

function header(frames: number): Buffer {
  const wav = new wavefile.WaveFile();
  wav.fromScratch(2, SAMPLE_RATE_HZ, '16', [[0], [0]]);
  const bytes = Buffer.from(wav.toBuffer()).subarray(0, HEADER_BYTES);
  bytes.writeUInt32LE(HEADER_BYTES - 8 + frames * FRAME_BYTES, 4);
  bytes.writeUInt32LE(frames * FRAME_BYTES, HEADER_BYTES - 4);
  return bytes;
}

/** The highest level between two frames, read a second at a time. */
export function peakBetween(read: ReadSamples, fromFrame: number, toFrame: number): number {
  let peak = 0;
  for (let frame = fromFrame; frame < toFrame; frame += SAMPLE_RATE_HZ)
    peak = Math.max(peak, peakOf(read(frame, Math.min(SAMPLE_RATE_HZ, toFrame - frame))));
  return peak;
}
