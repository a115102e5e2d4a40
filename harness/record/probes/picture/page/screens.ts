// The videos and canvases of a document, as a viewer would meet them.
import { oncePerObject } from '../../../../common/memoized.js';
import { clock } from '../../../../common/page/clock.js';
import type { Screen } from './reader.js';

/** What a page holds as a frame is made is on the display a frame later. */
export const DISPLAY_FRAME_MS = 1000 / 60;
const SCAN_MS = 250;

export const isScreen = (element: Element): element is Screen =>
  element instanceof HTMLVideoElement || element instanceof HTMLCanvasElement;

/** With those in shadow trees. */
export function elementsIn(root: Document | ShadowRoot | Element): Element[] {
  const all = [...(root instanceof Element ? [root] : []), ...root.querySelectorAll('*')];
  return all.flatMap((element) => [element, ...(element.shadowRoot ? elementsIn(element.shadowRoot) : [])]);
}

/** Calls `follow` once for each chosen screen, now and as more appear, until the function that this gives is called. */
export function findScreens(selector: string | null, follow: (screen: Screen) => void): () => void {
  const followOnce = oncePerObject(follow);
  const scan = (): void => {
    for (const screen of elementsIn(document).filter(isScreen))
      if (!selector || isChosen(screen, selector)) followOnce(screen);
  };
  const timer = clock.setInterval(scan, SCAN_MS);
  scan();
  return () => clock.clearInterval(timer);
}

/** It, or something that holds it, matches the selector. */
function isChosen(element: Element, selector: string): boolean {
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

/** A cover that lets clicks through still covers. */
export function stackAt(root: Document | ShadowRoot, x: number, y: number): Element[] {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync('* { pointer-events: auto !important }');
  root.adoptedStyleSheets.push(sheet);
  const stack = root.elementsFromPoint(x, y);
  root.adoptedStyleSheets.pop();
  return stack;
}

/** Whether it is hidden, or its middle lies under something opaque. Controls and name tags are not that. */
export function isCovered(screen: Element, showsPicture: (element: Element) => boolean): boolean {
  const { x, y, width, height } = screen.getBoundingClientRect();
  if (width * height <= 4 || screen.checkVisibility?.({ opacityProperty: true, visibilityProperty: true }) === false)
    return true;
  const stack = stackAt(screen.getRootNode() as Document, x + width / 2, y + height / 2);
  return stack.slice(0, Math.max(0, stack.indexOf(screen))).some((above) => {
    const { backgroundColor, opacity } = getComputedStyle(above);
    const isSolid = showsPicture(above) || !/^rgba|\/|transparent/.test(backgroundColor);
    const size = above.getBoundingClientRect();
    return (
      !screen.contains(above) && isSolid && Number(opacity) > 0.9 && size.width * size.height > (width * height) / 4
    );
  });
}

/** Follows whether the screen is out of sight. Being scrolled past is not that. */
export function watchSight(
  screen: Screen,
  showsPicture: (element: Element) => boolean,
): { isHidden(): boolean; stop: () => void } {
  let [isClipped, isInDoubt, isUnder] = [false, true, false];
  // The browser says when nothing at all can be over it, which spares most looks.
  const options = { rootMargin: '100000px', trackVisibility: true, delay: 100 } as IntersectionObserverInit;
  const observer = new IntersectionObserver((entries) => {
    const { intersectionRect, isVisible } = entries.at(-1) as IntersectionObserverEntry & { isVisible?: boolean };
    isClipped = window === top && intersectionRect.width * intersectionRect.height <= 4 && !isInScroller(screen);
    isInDoubt = !isVisible;
  }, options);
  observer.observe(screen);
  const timer = clock.setInterval(() => (isUnder = isInDoubt && isCovered(screen, showsPicture)), 250);
  return { isHidden: () => isClipped || isUnder, stop: () => (observer.disconnect(), clock.clearInterval(timer)) };
}

export function isInScroller({ parentElement: parent }: Element): boolean {
  return (
    parent !== null &&
    ((/auto|scroll/.test(getComputedStyle(parent).overflow) && parent.clientHeight > 0) || isInScroller(parent))
  );
}
