// A 16-bit WAV file that is written and read in pieces, so that an hour takes no more memory than a second.
import { closeSync, fstatSync, ftruncateSync, openSync, readSync, writeSync } from 'node:fs';
import wavefile from 'wavefile';
import { LatencyError } from '../common/errors.js';
import { displayPath, sizeOfFile, unwritable } from '../common/files.js';
import { memoized } from '../common/memoized.js';
import { SAMPLE_RATE_HZ } from '../common/time.js';
import { FULL_SCALE_16 } from '../sound/signal/wav.js';

const HEADER_BYTES = 44;
const MAX_WAV_BYTES = 2 ** 32 - 1;
const PAGE_FRAMES = SAMPLE_RATE_HZ / 5;

export class WavFile {
  readonly #descriptor: number;
  readonly #frameBytes: number;
  /** Listening reads each stretch some twenty times. The last page of a file that may still grow is not kept. */
  readonly #kept = memoized((key: number) => this.#decode(key % this.channels, Math.floor(key / this.channels)), 256);
  #wholePages = 0;

  constructor(
    private readonly file: string,
    private readonly channels: number,
    mode: 'r' | 'w',
  ) {
    this.#frameBytes = 2 * channels;
    if (mode === 'r') sizeOfFile(file);
    this.#descriptor = mode === 'r' ? openSync(file, mode) : this.#orUnwritable(() => openSync(file, mode));
    if (mode === 'w') this.#writeAt(0, this.#header(0));
  }

  get frames(): number {
    return Math.floor((fstatSync(this.#descriptor).size - HEADER_BYTES) / this.#frameBytes);
  }

  /** With silence beyond either end. */
  read(channel: number, from: number, count: number): Float32Array {
    const samples = new Float32Array(count);
    for (let page = Math.max(0, Math.floor(from / PAGE_FRAMES)); page * PAGE_FRAMES < from + count; page++) {
      const offset = page * PAGE_FRAMES - from;
      if (page >= this.#wholePages) this.#wholePages = Math.floor(this.frames / PAGE_FRAMES);
      if (page > this.#wholePages) break;
      const part = page < this.#wholePages ? this.#kept(page * this.channels + channel) : this.#decode(channel, page);
      samples.set(part.subarray(Math.max(0, -offset), count - offset), Math.max(0, offset));
    }
    return samples;
  }

  #decode(channel: number, page: number): Float32Array {
    const [{ channels }, interleaved, scale] = [this, new Int16Array(this.channels * PAGE_FRAMES), 1 / FULL_SCALE_16];
    const bytes = readSync(this.#descriptor, interleaved, { position: HEADER_BYTES + page * interleaved.byteLength });
    const samples = new Float32Array(Math.floor(bytes / this.#frameBytes));
    for (let i = 0, at = channel; i < samples.length; i++, at += channels) samples[i] = interleaved[at]! * scale;
    return samples;
  }

  /** What is never written is silence, and takes no room on most file systems. */
  write(frame: number, interleaved: Int16Array): void {
    const position = HEADER_BYTES + frame * this.#frameBytes;
    if (position + interleaved.byteLength > MAX_WAV_BYTES) {
      const cause = `${displayPath(this.file)} reached 4 GiB, the most that a WAV holds.`;
      throw new LatencyError('LIMIT_EXCEEDED', cause, 'Take fewer runs or clicks.');
    }
    this.#writeAt(position, new Uint8Array(interleaved.buffer, interleaved.byteOffset, interleaved.byteLength));
  }

  /** A file that was written is given its length. */
  close(frames?: number): void {
    try {
      if (frames === undefined) return;
      this.#writeAt(0, this.#header(frames));
      this.#orUnwritable(() => ftruncateSync(this.#descriptor, HEADER_BYTES + frames * this.#frameBytes));
    } finally {
      closeSync(this.#descriptor);
    }
  }

  #header(frames: number): Buffer {
    const wav = new wavefile.WaveFile();
    wav.fromScratch(this.channels, SAMPLE_RATE_HZ, '16', new Int16Array(this.channels));
    const bytes = Buffer.from(wav.toBuffer()).subarray(0, HEADER_BYTES);
    bytes.writeUInt32LE(HEADER_BYTES - 8 + frames * this.#frameBytes, 4);
    bytes.writeUInt32LE(frames * this.#frameBytes, HEADER_BYTES - 4);
    return bytes;
  }

  #writeAt(position: number, bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;)
      done += this.#orUnwritable(() => writeSync(this.#descriptor, bytes, done, bytes.length - done, position + done));
  }

  #orUnwritable<T>(write: () => T): T {
    try {
      return write();
    } catch (error) {
      throw unwritable(this.file, error);
    }
  }
}
