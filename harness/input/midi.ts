import { askFrames, type Framed, installer } from '../common/bundle.js';
import { LatencyError } from '../common/errors.js';

export const midiScript = (): string => installer('midi');

/** Sends a note's start or its end to every frame that has asked for MIDI. */
export async function sendNote(tab: Framed, note: number, isOn: boolean): Promise<void> {
  if ((await askFrames([tab], 'midi', 'send', note, isOn)).length > 0) return;
  throw new LatencyError(
    'PAGE_FAILED',
    'The page never called navigator.requestMIDIAccess(), so it cannot get a note.',
    'Add the steps that turn its MIDI input on.',
  );
}
