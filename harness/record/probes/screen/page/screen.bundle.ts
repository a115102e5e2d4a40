// Notes each frame that shows a change in the watched element.
import { clock } from '../../../../common/page/clock.js';
import { provide, provided } from '../../../../common/page/wrap.js';
import type { DocumentLog } from '../../../../environment/input/clock.js';
import type { Watched } from '../../../../recording/picture.js';
import { DISPLAY_FRAME_MS, elementsIn, isScreen } from '../../picture/page/screens.js';
import { followCanvases, isInSight, lookOf } from './looks.js';

export interface ChangeLog extends DocumentLog, Pick<Watched, 'state'> {
  shownMs: number[];
}

/** Of a long transcript, the newest part is watched. */
const MOST_ELEMENTS = 300;
/** Twenty minutes of frames. */
const MOST_CHANGES = 72_000;
/** Finding what is over an element is slow, so the answer holds for this long. */
const SIGHT_MS = 250;
const INPUTS = [
  'keydown',
  'keyup',
  'pointerdown',
  'pointerup',
  'pointerover',
  'input',
  'focusin',
  'load',
  'transitionend',
  'animationend',
];

let selector: string | undefined;
let [state, shownMs]: [Watched['state'], number[]] = ['absent', []];
let looks: Map<Element, string> | undefined;
let [isStale, isLooping, frameMs] = [true, false, 0];
const sights = new WeakMap<Element, { isSeen: boolean; atMs: number }>();

function watchedElements(own: string): Element[] {
  const light = [...document.querySelectorAll(own)];
  const roots = light.length > 0 ? light : elementsIn(document).filter((element) => element.matches(own));
  return [...new Set([...roots, ...roots.flatMap(elementsIn).slice(-MOST_ELEMENTS)])];
}

function isSeen(element: Element): boolean {
  const known = sights.get(element);
  if (known && clock.now() - known.atMs < SIGHT_MS) return known.isSeen;
  sights.set(element, { isSeen: isInSight(element), atMs: clock.now() });
  return isSeen(element);
}

/** These change with no mutation that the document is told of. */
const mayChangeUnseen = (element: Element): boolean =>
  isScreen(element) || 'value' in element || element.getRootNode() !== document;

function look(): void {
  if (
    !selector ||
    (!isStale && document.getAnimations().length === 0 && ![...(looks?.keys() ?? [])].some(mayChangeUnseen))
  )
    return;
  const [before, atMs] = [looks, Math.max(frameMs + DISPLAY_FRAME_MS, clock.now())];
  const now = (looks = new Map(watchedElements(selector).map((element) => [element, lookOf(element)])));
  isStale = false;
  if (now.size > 0 && state === 'absent') state = 'still';
  const wholeOf = (all: Map<Element, string>): string => [...all.values()].filter(Boolean).join('\n');
  // What a page shows as it loads is no change.
  if (!before || document.readyState === 'loading' || wholeOf(before) === wholeOf(now)) return;
  state = 'changed';
  const changed = [...new Set([...before.keys(), ...now.keys()])].filter(
    (each) => (before.get(each) ?? '') !== (now.get(each) ?? ''),
  );
  const shows = (element: Element): boolean =>
    now.get(element) ? isSeen(element) : sights.get(element)?.isSeen !== false;
  if (changed.some(shows) && shownMs.length < MOST_CHANGES) shownMs.push(atMs);
}

function loop(): void {
  // It is called back in the same frame, after all of the page's own drawing and before the paint.
  const afterDrawing = new ResizeObserver(look);
  const mutations = new MutationObserver(() => (isStale = true));
  mutations.observe(document, { subtree: true, childList: true, attributes: true, characterData: true });
  const next = (atMs: number): void => {
    afterDrawing.disconnect();
    isLooping = selector !== undefined;
    if (!isLooping) return mutations.disconnect();
    frameMs = atMs;
    if (document.documentElement) afterDrawing.observe(document.documentElement);
    clock.requestAnimationFrame(next);
  };
  isLooping = true;
  clock.requestAnimationFrame(next);
}

const screen = {
  /** With no selector it stops. False if it is no CSS. */
  start(given?: string): boolean {
    try {
      document.querySelector(given ?? '*');
    } catch {
      return false;
    }
    if (given !== selector) [selector, looks, isStale, state, shownMs] = [given, undefined, true, 'absent', []];
    if (!isLooping) loop();
    return true;
  },
  take: (): ChangeLog => ({ originMs: clock.timeOrigin, state, shownMs: shownMs.splice(0) }),
};

export function install(given: string): void {
  if (provide('screen', screen)) {
    followCanvases();
    for (const type of INPUTS) addEventListener(type, () => (isStale = true), { capture: true, passive: true });
  }
  provided<typeof screen>('screen')!.start(given);
}
