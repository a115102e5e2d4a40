// The videos and canvases of a document, as a viewer would meet them.
import type { Screen } from './reader.js';

export function screensIn(root: Document | ShadowRoot): Screen[] {
  return [...root.querySelectorAll('*')].flatMap((element) => {
    if (element instanceof HTMLVideoElement || element instanceof HTMLCanvasElement) return element;
    return element.shadowRoot ? screensIn(element.shadowRoot) : [];
  });
}

/** It, or something that holds it, matches the selector. */
export function isChosen(element: Element, selector: string): boolean {
  const root = element.getRootNode();
  return element.closest(selector) !== null || (root instanceof ShadowRoot && isChosen(root.host, selector));
}

/** Much as a selector would name it. */
export function nameOf(screen: Screen): string {
  const own = ({ localName, id, classList }: Element): string =>
    localName + (id ? `#${id}` : classList[0] ? `.${classList[0]}` : '');
  const holder = screen.id ? null : screen.parentElement?.closest('[id]');
  return `${holder ? `#${holder.id} ` : ''}${own(screen)}`.slice(0, 100);
}

export function areaOf(screen: Screen): number {
  const { width, height } = screen.getBoundingClientRect();
  return width * height;
}

/** Whether it is hidden, or its middle lies under something opaque. Controls and name tags are not that. */
export function isCovered(screen: Screen, showsPicture: (element: Element) => boolean): boolean {
  const { x, y, width, height } = screen.getBoundingClientRect();
  if (width * height <= 4 || screen.checkVisibility?.({ opacityProperty: true, visibilityProperty: true }) === false)
    return true;
  const stack = (screen.getRootNode() as Document).elementsFromPoint?.(x + width / 2, y + height / 2) ?? [];
  return stack.slice(0, Math.max(0, stack.indexOf(screen))).some((above) => {
    const { backgroundColor, opacity } = getComputedStyle(above);
    const isSolid =
      above instanceof HTMLImageElement || showsPicture(above) || !/^rgba|\/|transparent/.test(backgroundColor);
    const size = above.getBoundingClientRect();
    return isSolid && Number(opacity) > 0.9 && size.width * size.height > (width * height) / 4;
  });
}
