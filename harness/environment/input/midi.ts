import { askFrames, type Framed } from '../../common/bundle.js';
import { LatencyError } from '../../common/errors.js';
import type { Moment } from './clock.js';

/** A note takes up to this long to reach a page that is free. */
const TRANSIT_MS = 3;

/** A page stamps a note once its main thread is free, where a keyboard's is stamped as it comes. */
export function momentOfNote(stamped: Moment, sentMs: number): Moment {
  return { ...stamped, atMs: Math.min(stamped.atMs, sentMs + TRANSIT_MS) };
}

/** Sends a note's start or its end to every frame that has asked for MIDI. */
export async function sendNote(tab: Framed, note: number, isOn: boolean): Promise<void> {
  if ((await askFrames([tab], 'midi', 'send', note, isOn)).length > 0) return;
  throw new LatencyError(
    'PAGE_FAILED',
    'The page never called navigator.requestMIDIAccess(), so it cannot get a note.',
    'Add the steps that turn its MIDI input on.',
  );
}
