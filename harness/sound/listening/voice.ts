// Silero VAD, a trained voice detector. Its versions 5 and 6 each take some music for speech, but rarely the same, so
// both are asked. The network is small, so it is run here: a runtime would add 145 MB to an install.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { PACKAGE_ROOT } from '../../common/files.js';
import { type Frames, SAMPLE_RATE_HZ } from '../../common/time.js';
import { filtered } from '../dsp/kernels.js';
import { Resampler } from '../dsp/resample.js';
import { added, joined, type ReadSamples } from '../dsp/samples.js';
import { hann, spectrogramOf } from '../dsp/spectrum.js';

/** It decides for 32 ms at a time, at 16 kHz, and hears 4 ms before those too. */
const [CHUNK, CONTEXT] = [512, 64];
const WIDE = new Resampler(SAMPLE_RATE_HZ / 16_000);
export const CHUNK_FRAMES: Frames = CHUNK * WIDE.step;

interface Layer {
  weights: Float32Array;
  biases: Float32Array;
}

interface Network {
  encoder: Layer[];
  fromInput: Layer;
  fromState: Layer;
  output: Layer;
}

let networks: Network[] | undefined;
const WINDOW = hann(256);

/** The build writes the file, in this order. */
function loadNetworks(): Network[] {
  const all = new Float32Array(new Uint8Array(readFileSync(path.join(PACKAGE_ROOT, 'dist/models/voice.f32'))).buffer);
  let end = 0;
  const take = (count: number): Float32Array => all.subarray(end, (end += count));
  const layer = (inputs: number, outputs: number): Layer => ({
    weights: take(inputs * outputs),
    biases: take(outputs),
  });
  return [5, 6].map(() => ({
    encoder: [layer(3 * 129, 128), layer(3 * 128, 64), layer(3 * 64, 64), layer(3 * 64, 128)],
    fromInput: layer(128, 4 * 128),
    fromState: layer(128, 4 * 128),
    output: layer(128, 1),
  }));
}

function applied({ weights, biases }: Layer, input: Float32Array): Float32Array {
  return added(filtered(weights, input, biases.length, { step: input.length }), biases);
}

function rectified(values: Float32Array): Float32Array {
  for (let i = 0; i < values.length; i++) if (values[i]! < 0) values[i] = 0;
  return values;
}

const sigmoid = (value: number): number => 1 / (1 + Math.exp(-value));

/** Over time, with a kernel of three. */
function convolved(layer: Layer, steps: Float32Array[], stride: number): Float32Array[] {
  return Array.from({ length: Math.ceil(steps.length / stride) }, (_, at) => {
    const input = new Float32Array(3 * steps[0]!.length);
    for (let tap = 0; tap < 3; tap++) {
      const step = steps[at * stride + tap - 1];
      for (let channel = 0; step && channel < step.length; channel++) input[3 * channel + tap] = step[channel]!;
    }
    return rectified(applied(layer, input));
  });
}

/** Gives a function that takes the spectra of each chunk in turn. */
function running({ encoder, fromInput, fromState, output }: Network): (spectra: Float32Array[]) => number {
  const [state, cell] = [new Float32Array(128), new Float32Array(128)];
  return (spectra) => {
    const [features] = encoder.reduce((steps, layer, i) => convolved(layer, steps, i % 3 === 0 ? 1 : 2), spectra);
    const gates = added(applied(fromInput, features!), applied(fromState, state));
    for (let i = 0; i < 128; i++) {
      cell[i] = sigmoid(gates[128 + i]!) * cell[i]! + sigmoid(gates[i]!) * Math.tanh(gates[256 + i]!);
      state[i] = sigmoid(gates[384 + i]!) * Math.tanh(cell[i]!);
    }
    return sigmoid(applied(output, rectified(state.slice()))[0]!);
  };
}

/** Gives a function that takes each chunk in turn, with its context, and says how likely each version finds it to be speech. */
export function voiceDetector(): (chunk: Float32Array) => number[] {
  const versions = (networks ??= loadNetworks()).map(running);
  return (chunk) => {
    const padded = joined([chunk, chunk.slice(-CONTEXT - 1, -1).reverse()]);
    const spectra = spectrogramOf(padded, WINDOW, WINDOW.length / 2);
    return versions.map((detect) => detect(spectra));
  };
}

export function chunkAt(read: ReadSamples, frame: Frames): Float32Array {
  return WIDE.read(read, frame - CONTEXT * WIDE.step, CONTEXT + CHUNK);
}
