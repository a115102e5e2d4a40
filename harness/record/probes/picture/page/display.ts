// What really reaches the display. A screen is turned black and then white, and two screenshots show how much of it did.
import type { Screen } from './reader.js';

/** Until the function that this gives is called. The page's own filter still applies, since it may be what hides it. */
export async function flood(screen: Screen, isWhite: boolean): Promise<() => void> {
  screen.scrollIntoView({ block: 'nearest', inline: 'nearest', behavior: 'instant' });
  const filter = `brightness(0) invert(${Number(isWhite)}) ${getComputedStyle(screen).filter.replace('none', '')}`;
  const animation = screen.animate([{ filter }, { filter }], { duration: 60_000 });
  await animation.ready;
  return () => animation.cancel();
}

async function pixelsOf(base64: string): Promise<Uint8ClampedArray> {
  const image = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))]));
  const context = new OffscreenCanvas(image.width, image.height).getContext('2d')!;
  context.drawImage(image, 0, 0);
  return context.getImageData(0, 0, image.width, image.height).data;
}

/** The area that changed one way between two screenshots. What else moves in them changes both ways, and cancels. */
export async function changedArea(black: string, white: string): Promise<number> {
  const [before, after] = await Promise.all([pixelsOf(black), pixelsOf(white)]);
  let area = 0;
  for (let green = 1; green < before.length; green += 4) {
    const change = after[green]! - before[green]!;
    if (Math.abs(change) > 48) area += Math.sign(change);
  }
  return Math.abs(area);
}
