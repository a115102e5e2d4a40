// The lanes on disk. bus.wav holds the `mic` and the `speaker` as its two channels. Any other lane has a file of its own,
// which is made only once it has sound. A lane of two channels is kept as their mean and half their difference, so that
// one whose channels are the same costs no more than a lane of one.
import { existsSync, rmSync } from 'node:fs';
import path from 'node:path';
import { sizeOfFile } from '../common/files.js';
import { ENDPOINT_LANES, type LaneName, LANES, type Piece } from '../common/lanes.js';
import { added, type ReadSamples } from '../sound/dsp/samples.js';
import type { Line } from '../sound/listening/windows.js';
import { type EarFault, EarMeter } from './ears.js';
import { type Lane, RECORDING_FILES } from './format.js';
import { WavFile } from './wav-file.js';

/** The mean of a lane's channels, or half their difference. */
type Part = 'mid' | 'side';

const MAIN_LANES: LaneName[] = ['mic', 'speaker'];

const SPEAKERS: LaneName[] = Object.values(ENDPOINT_LANES).map(({ speaker }) => speaker);

const isInMain = (lane: LaneName, part: Part): boolean => part === 'mid' && MAIN_LANES.includes(lane);
const fileOf = (lane: LaneName, part: Part): string => `bus-${lane}${part === 'side' ? '-side' : ''}.wav`;

const bytesOf = ({ buffer, byteOffset, byteLength }: Int16Array): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

export class BusReader {
  readonly #main: WavFile;
  readonly #others = new Map<string, WavFile>();
  readonly #ears = new Map<LaneName, EarMeter>();

  /** A file of one of these `lanes` that is missing is an error, and not silence. */
  constructor(
    private readonly dir: string,
    lanes: Lane[] = [],
  ) {
    for (const { name, channels } of lanes)
      for (const part of (['mid', 'side'] as const).slice(0, channels))
        if (!isInMain(name, part)) sizeOfFile(path.join(dir, fileOf(name, part)));
    this.#main = new WavFile(path.join(dir, RECORDING_FILES.bus), MAIN_LANES.length, 'r');
  }

  get frames(): number {
    return this.#main.frames;
  }

  /** From the microphone to the speaker. */
  get line(): Line {
    return { input: this.lane('mic'), output: this.lane('speaker') };
  }

  /** The mean of a lane's channels; or the louder one, where the mean would lose the sound. */
  lane(lane: LaneName): ReadSamples {
    const [mid, side] = [this.part(lane, 'mid'), this.part(lane, 'side')];
    let [knownFrames, ear]: [number, EarFault['read']?] = [0];
    return (from, count) => {
      // It is asked anew only as the recording grows.
      if (from + count > knownFrames) [knownFrames, ear] = [this.frames, this.ears(lane)?.read];
      return ear ? added(mid(from, count), side(from, count), ear === 'left' ? 1 : -1) : mid(from, count);
    };
  }

  /** What is wrong between a lane's two channels, as far as they have been recorded. */
  ears(lane: LaneName): EarFault | undefined {
    if (!SPEAKERS.includes(lane) || !this.#open(lane, 'side')) return undefined;
    const meter = this.#ears.get(lane) ?? new EarMeter(this.part(lane, 'mid'), this.part(lane, 'side'));
    this.#ears.set(lane, meter);
    return meter.faultUntil(this.frames);
  }

  /** Each channel alone, where the two differ. */
  eachEar(lane: LaneName): Record<EarFault['read'], ReadSamples> | undefined {
    if (!this.#open(lane, 'side') || this.ears(lane)) return undefined;
    const [mid, side] = [this.part(lane, 'mid'), this.part(lane, 'side')];
    const ear =
      (sign: number): ReadSamples =>
      (from, count) =>
        added(mid(from, count), side(from, count), sign);
    return { left: ear(1), right: ear(-1) };
  }

  part(lane: LaneName, part: Part): ReadSamples {
    if (isInMain(lane, part)) return (from, count) => this.#main.read(MAIN_LANES.indexOf(lane), from, count);
    return (from, count) => this.#open(lane, part)?.read(0, from, count) ?? new Float32Array(count);
  }

  /** While it is being recorded, the file may come at any time. */
  #open(lane: LaneName, part: Part): WavFile | undefined {
    const file = path.join(this.dir, fileOf(lane, part));
    if (!this.#others.has(file) && existsSync(file)) this.#others.set(file, new WavFile(file, 1, 'r'));
    return this.#others.get(file);
  }

  close(): void {
    for (const file of [this.#main, ...this.#others.values()]) file.close();
  }
}

export class BusWriter {
  frames = 0;
  readonly #main: WavFile;
  readonly #others = new Map<string, WavFile>();

  constructor(private readonly dir: string) {
    for (const lane of LANES)
      for (const part of ['mid', 'side'] as const) rmSync(path.join(dir, fileOf(lane, part)), { force: true });
    this.#main = new WavFile(path.join(dir, RECORDING_FILES.bus), MAIN_LANES.length, 'w');
  }

  /** The lanes that have been in use. */
  get lanes(): Lane[] {
    const has = (lane: LaneName, part: Part): boolean => isInMain(lane, part) || this.#others.has(fileOf(lane, part));
    return LANES.filter((name) => has(name, 'mid')).map((name) => ({ name, channels: has(name, 'side') ? 2 : 1 }));
  }

  append({ frames, lanes }: Piece): void {
    const interleaved = new Int16Array(MAIN_LANES.length * frames);
    for (const lane of LANES) {
      const [left, right] = lanes[lane] ?? [];
      if (!left) continue;
      const differs = right && Buffer.compare(bytesOf(left), bytesOf(right)) !== 0;
      const mid = differs ? left.map((sample, i) => (sample + right[i]!) / 2) : left;
      const side = differs ? left.map((sample, i) => (sample - right[i]!) / 2) : undefined;
      const hasSide = side?.some(Boolean);
      const channel = MAIN_LANES.indexOf(lane);
      if (channel >= 0) for (let i = 0; i < frames; i++) interleaved[MAIN_LANES.length * i + channel] = mid[i]!;
      else if (hasSide || mid.some(Boolean)) this.#fileFor(lane, 'mid').write(this.frames, mid);
      if (side && hasSide) this.#fileFor(lane, 'side').write(this.frames, side);
    }
    this.#main.write(this.frames, interleaved);
    this.frames += frames;
  }

  close(): void {
    for (const file of [this.#main, ...this.#others.values()]) file.close(this.frames);
  }

  #fileFor(lane: LaneName, part: Part): WavFile {
    const name = fileOf(lane, part);
    const file = this.#others.get(name) ?? new WavFile(path.join(this.dir, name), 1, 'w');
    this.#others.set(name, file);
    return file;
  }
}
