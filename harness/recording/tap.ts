import { readFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { firstLine, LatencyError } from '../common/errors.js';
import { displayPath, replaceFile } from '../common/files.js';

/** One output of a node between the microphone and a destination. */
export interface Port {
  /** The node's interface, such as `GainNode`. */
  type: string;
  /** For a worklet, the name that its processor was registered under. */
  processor?: string;
  /** For a filter that was made of coefficients, the delay that they give. */
  delayFrames?: number;
  /** The ports that feed its node. The microphone has none. */
  from: number[];
  /** It is a destination, and has no samples of its own. */
  isEnd?: true;
}

/** One context's graph, for as long as its wiring stayed the same. */
export interface Take {
  context: number;
  sampleRateHz: number;
  /** The ends come last. */
  ports: Port[];
  frames: number;
}

/** What the tap took in one run. Its file holds 32-bit floats: take after take, and in each, port after port. */
export interface Tapped {
  takes: Take[];
  file: string;
  /** Why the page cannot be read. */
  obstacle?: string;
}

/** The samples of each port in each take. */
export type TapSamples = Float32Array[][];

export function splitTap(takes: Take[], bytes: Uint8Array): TapSamples {
  // A copy, since floats must start at a multiple of 4.
  const { buffer } = new Uint8Array(bytes);
  let end = 0;
  return takes.map(({ ports, frames }) =>
    ports.filter(({ isEnd }) => !isEnd).map(() => new Float32Array(buffer, 4 * ((end += frames) - frames), frames)),
  );
}

export function writeTap(dir: string, { file }: Tapped, bytes: Buffer): void {
  replaceFile(path.join(dir, file), gzipSync(bytes, { level: 1 }));
}

export function readTap(dir: string, { takes, file }: Tapped): TapSamples {
  const place = path.join(dir, path.basename(file));
  try {
    return splitTap(takes, gunzipSync(readFileSync(place)));
  } catch (error) {
    throw new LatencyError('RECORDING_INVALID', `${displayPath(place)} cannot be read: ${firstLine(error)}.`);
  }
}
