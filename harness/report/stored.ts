import { BusReader } from '../recording/bus.js';
import type { Recording } from '../recording/format.js';
import { readRecording } from '../recording/read.js';

/** A result's recording, open for its plots and its clips. */
export interface Stored {
  dir: string;
  recording: Recording;
  bus: BusReader;
}

function opened(dir: string): Stored | undefined {
  try {
    return { dir, recording: readRecording(dir), bus: new BusReader(dir) };
  } catch {
    // It was not kept, or the result already says what is wrong with it.
    return undefined;
  }
}

export function withStored<T>(dir: string, read: (stored: Stored | undefined) => T): T {
  const stored = opened(dir);
  try {
    return read(stored);
  } finally {
    stored?.bus.close();
  }
}
