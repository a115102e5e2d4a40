import { type Box, findStamp } from '../code.js';

export type Screen = HTMLVideoElement | HTMLCanvasElement;

/** Enough to find the mark in one tile of nine. */
const WHOLE = { width: 400, height: 300 };
const NEAR = { width: 56, height: 56 };
const SURROUND = 0.08;

let scratch: OffscreenCanvasRenderingContext2D | null | undefined;

function search(screen: Screen, part: Box, { width, height }: typeof NEAR): ReturnType<typeof findStamp> {
  scratch ??= new OffscreenCanvas(WHOLE.width, WHOLE.height).getContext('2d', { willReadFrequently: true });
  if (!scratch) return undefined;
  scratch.clearRect(0, 0, width, height);
  scratch.drawImage(screen, part.x, part.y, part.width, part.height, 0, 0, width, height);
  const { data } = scratch.getImageData(0, 0, width, height);
  const values = new Uint8Array(width * height).map(
    (_, i) => (data[4 * i]! + 2 * data[4 * i + 1]! + data[4 * i + 2]!) / 4,
  );
  return findStamp({ values, width, height });
}

/** Gives a function that reads the stamp now on a screen. It looks first where the last one was. */
export function stampReader(screen: Screen): () => number | undefined {
  let near: Box | undefined;
  return () => {
    const [width, height] =
      screen instanceof HTMLVideoElement ? [screen.videoWidth, screen.videoHeight] : [screen.width, screen.height];
    try {
      const again = near && search(screen, near, NEAR);
      if (again) return again.stamp;
      const found = width * height > 0 ? search(screen, { x: 0, y: 0, width, height }, WHOLE) : undefined;
      if (!found) return undefined;
      const [{ box }, across, down] = [found, width / WHOLE.width, height / WHOLE.height];
      near = {
        x: across * (box.x - SURROUND * box.width),
        y: down * (box.y - SURROUND * box.height),
        width: across * box.width * (1 + 2 * SURROUND),
        height: down * box.height * (1 + 2 * SURROUND),
      };
      return found.stamp;
    } catch {
      // A picture from another origin cannot be read, and spoils the canvas that it was drawn on.
      scratch = undefined;
      return undefined;
    }
  };
}
