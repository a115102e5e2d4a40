// How an element looks, as text that changes when the user could see it change.
import { wrap } from '../../../../common/page/wrap.js';
import { isCovered, isInScroller, isScreen, stackAt } from '../../picture/page/screens.js';

const STYLES =
  'color background-color background-image background-position opacity transform translate scale rotate left top filter border-color border-radius outline box-shadow text-shadow text-decoration-line font-weight font-style font-size clip-path fill stroke stroke-dashoffset d r cx cy'.split(
    ' ',
  );
/** A picture is compared at this size, by cells that differ by more than a codec's noise. */
const CELLS = 48;
const LEAST_DIFFERENCE = 12;

const pictures = new WeakMap<Element, { pixels?: Uint8ClampedArray; version: number }>();
const drawnByGpu = new WeakSet<Element>();
let scratch: OffscreenCanvasRenderingContext2D | undefined;

export function followCanvases(): void {
  wrap(HTMLCanvasElement.prototype, 'getContext', (call, values, self) => {
    if (/^web/.test(String(values[0]))) drawnByGpu.add(self);
    return call(...values);
  });
}

/** A number that grows as its picture changes. */
function versionOf(element: HTMLCanvasElement | HTMLVideoElement): number {
  const known = pictures.get(element) ?? { version: 0 };
  pictures.set(element, known);
  let pixels: Uint8ClampedArray;
  try {
    scratch ??= new OffscreenCanvas(CELLS, CELLS).getContext('2d', { willReadFrequently: true })!;
    scratch.imageSmoothingQuality = 'medium';
    scratch.clearRect(0, 0, CELLS, CELLS);
    scratch.drawImage(element, 0, 0, CELLS, CELLS);
    pixels = scratch.getImageData(0, 0, CELLS, CELLS).data;
  } catch {
    // A picture from another origin cannot be read, and spoils the canvas that it was drawn on.
    scratch = undefined;
    return known.version;
  }
  // WebGL's buffer is empty in a frame that did not draw to it, while the display keeps the last picture.
  if (drawnByGpu.has(element) && !pixels.some(Boolean)) return known.version;
  if (pixels.some((value, i) => Math.abs(value - (known.pixels?.[i] ?? 0)) > LEAST_DIFFERENCE))
    Object.assign(known, { pixels, version: known.version + 1 });
  return known.version;
}

/** Empty for one that its styles hide. */
export function lookOf(element: Element): string {
  const { width, height } = element.getBoundingClientRect();
  if (width * height <= 4 || element.checkVisibility?.({ opacityProperty: true, visibilityProperty: true }) === false)
    return '';
  const style = getComputedStyle(element);
  const hasInk = !/^rgba\(.*, 0\)$/.test(style.color) || style.backgroundClip === 'text';
  const text = [...element.childNodes].map((node) => (node instanceof Text && hasInk ? node.data : '')).join('');
  const { value, checked, currentSrc } = element as HTMLInputElement & HTMLImageElement;
  return [
    text.replace(/\s+/g, ' ').trim(),
    value,
    checked,
    isScreen(element) ? versionOf(element) : currentSrc,
    Math.round(width),
    Math.round(height),
    ...STYLES.map((name) => style.getPropertyValue(name)),
    ...['::before', '::after'].map((part) => getComputedStyle(element, part).content),
  ].join('|');
}

/** Neither covered, clipped away nor off the page. Being scrolled past is none of those. */
export function isInSight(element: Element): boolean {
  const { x, y, width, height } = element.getBoundingClientRect();
  const [middleX, middleY] = [x + width / 2, y + height / 2];
  const isHidden = isCovered(element, (above) => above instanceof HTMLImageElement);
  if (isInScroller(element) && !isHidden) return true;
  if (middleX + scrollX < 0 || middleY + scrollY < 0) return false;
  if (middleX < 0 || middleY < 0 || middleX >= innerWidth || middleY >= innerHeight) return true;
  // The middle of a line that wraps, or of a shape, may be no part of it.
  const isBox = element instanceof HTMLElement && element.getClientRects().length === 1;
  const isClipped = isBox && !stackAt(element.getRootNode() as Document, middleX, middleY).includes(element);
  return !isClipped && !isHidden;
}
