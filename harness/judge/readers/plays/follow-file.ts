import type { Frames } from '../../../common/time.js';
import { readerOfSamples, type ReadSamples, type Span } from '../../../sound/dsp/samples.js';
import { findPieces, type Playing } from '../../../sound/listening/pieces.js';
import { WINDOW_FRAMES } from '../../../sound/listening/thresholds.js';
import { windowsOfFile } from '../../../sound/listening/windows.js';

/** A file, followed through the output. */
export interface FollowedFile extends Playing {
  /** The file as a lane. It lies wholly before the step, so that each part has a lag, wherever the player began. */
  input: ReadSamples;
  originFrame: Frames;
  /** Each window of it that holds sound. */
  frames: Frames[];
  /** How much of its end has not come out. */
  leftFrames: Frames;
}

export function followFile(sound: Float32Array, output: ReadSamples, span: Span): FollowedFile {
  const originFrame = span.startFrame - sound.length;
  const [input, frames] = [
    readerOfSamples(sound, originFrame),
    windowsOfFile(sound).map((frame) => originFrame + frame),
  ];
  const playing = findPieces({ input, output }, frames, span);
  const reachedFrame = Math.max(...playing.pieces.map((piece) => piece.span.endFrame));
  return { ...playing, input, originFrame, frames, leftFrames: (frames.at(-1) ?? 0) + WINDOW_FRAMES - reachedFrame };
}
