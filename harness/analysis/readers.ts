import { readFileSync } from 'node:fs';
import path from 'node:path';
import { firstLine, LatencyError } from '../common/errors.js';
import { displayPath } from '../common/files.js';
import { readClicks } from '../methods/clicks/read/reader.js';
import type { Reader } from '../readings/reader.js';
import type { BusReader } from '../recording/bus.js';
import { RECORDING_FILES } from '../recording/format.js';
import type { Scenario } from '../scenario/scenario.js';
import { decodeWav } from '../signal/wav.js';

/** The reading half of the method that made a recording. */
export function readerOf(scenario: Scenario, dir: string, bus: BusReader): Reader {
  return readClicks({ scenario, bus, sound: () => readSound(dir) });
}

function readSound(dir: string): Float32Array {
  const file = path.join(dir, RECORDING_FILES.sound);
  try {
    return decodeWav(readFileSync(file))[0]!;
  } catch (error) {
    throw new LatencyError('RECORDING_INVALID', `${displayPath(file)} cannot be read: ${firstLine(error)}.`);
  }
}
