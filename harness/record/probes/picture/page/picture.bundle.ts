// Marks each frame of this document's camera, and notes when each screen shows which mark.
import { clock } from '../../../../common/page/clock.js';
import { type CameraHooks, provide, provided } from '../../../../common/page/wrap.js';
import type { DocumentLog } from '../../../../environment/input/clock.js';
import { CELLS, cellsOf, stampAt } from '../code.js';
import { changedArea, flood } from './display.js';
import { type Screen, stampReader } from './reader.js';
import { areaOf, DISPLAY_FRAME_MS, findScreens, isCovered, nameOf, watchSight } from './screens.js';

/** A time on this document's clock, and the stamp that was drawn or shown then. Null where none could be read. */
export type Stamped = [atMs: number, stamp: number | null];

export interface SeenScreen {
  name: string;
  area: number;
  isCovered: boolean;
  /** Its place among this document's screens. */
  index: number;
  /** Where its own source says whether it is the camera's preview or has come from afar. */
  source?: 'camera' | 'file';
  shown: Stamped[];
}

export interface Seen extends DocumentLog {
  drawn: Stamped[];
  screens: SeenScreen[];
}

const FRAMES_PER_S = 20;
/** A screen that has not shown the mark yet is looked at no more often than this. */
const SEARCH_MS = 200;
/** The mark's side, over the picture's shorter one. */
const SIDE_SHARE = 0.5;

const dated = (ms = clock.now()): number => clock.timeOrigin + ms;
const camera = (): CameraHooks | undefined => provided('camera');

let session: { drawn: Stamped[]; screens: Map<Screen, Stamped[]>; stops: (() => void)[] } | undefined;

let unflood: (() => void) | undefined;

function paint(context: CanvasRenderingContext2D): void {
  const [{ width, height }, atMs] = [context.canvas, dated()];
  const cell = Math.max(1, Math.floor((SIDE_SHARE * Math.min(width, height)) / CELLS));
  const [left, top] = [width, height].map((size) => Math.round((size - CELLS * cell) / 2)) as [number, number];
  context.fillStyle = '#000';
  context.fillRect(left - cell, top - cell, (CELLS + 2) * cell, (CELLS + 2) * cell);
  context.fillStyle = '#fff';
  cellsOf(stampAt(atMs)).forEach((isLight, i) => {
    if (isLight) context.fillRect(left + (i % CELLS) * cell, top + Math.floor(i / CELLS) * cell, cell, cell);
  });
  session?.drawn.push([atMs, stampAt(atMs)]);
}

function sourceOf(screen: Screen): SeenScreen['source'] {
  if (!(screen instanceof HTMLVideoElement)) return undefined;
  const { srcObject } = screen;
  if (!(srcObject instanceof MediaStream)) return 'file';
  return srcObject.getVideoTracks().some((track) => camera()?.owns(track)) ? 'camera' : undefined;
}

const showsPicture = (element: Element): boolean =>
  session?.screens.get(element as Screen)?.some(([, stamp]) => stamp !== null) ?? false;

function follow(screen: Screen, own: NonNullable<typeof session>): void {
  const shown: Stamped[] = [];
  own.screens.set(screen, shown);
  const read = stampReader(screen);
  let sight: ReturnType<typeof watchSight> | undefined;
  let [hasShown, lookedMs] = [false, -Infinity];
  const look = (atMs: number): void => {
    const isVideo = screen instanceof HTMLVideoElement;
    const [, last] = shown.at(-1) ?? [];
    const waitMs = !hasShown ? SEARCH_MS : last === null && !isVideo ? 1000 / FRAMES_PER_S : 0;
    if (atMs - lookedMs < waitMs) return;
    lookedMs = atMs;
    const stamp = sourceOf(screen) === 'camera' ? null : (read() ?? null);
    // Its first frame is kept, which tells a picture that is out of sight from one that never came.
    if (sight?.isHidden()) return;
    if (stamp !== null && !sight) own.stops.push((sight = watchSight(screen, showsPicture)).stop);
    hasShown ||= stamp !== null;
    if (stamp === null || stamp !== last) shown.push([dated(atMs), stamp]);
  };
  const next = (): void => {
    if (session !== own) return;
    if (screen instanceof HTMLVideoElement)
      screen.requestVideoFrameCallback((_, { expectedDisplayTime }) => (next(), look(expectedDisplayTime)));
    // Asked for from a task, this comes after the page's own drawing, and before WebGL's buffer is cleared.
    else clock.requestAnimationFrame((atMs) => (clock.setTimeout(next), look(atMs + DISPLAY_FRAME_MS)));
  };
  next();
}

const picture = {
  hasCamera: (): boolean => camera()?.isOn() ?? false,
  /** False in an engine that cannot time a frame. */
  start(isSender: boolean, looks: boolean, selector: string | null): boolean {
    picture.stop();
    if (!('requestVideoFrameCallback' in HTMLVideoElement.prototype && 'OffscreenCanvas' in globalThis)) return false;
    const own: typeof session = (session = { drawn: [], screens: new Map(), stops: [] });
    if (isSender) camera()?.overlay({ paint, frameRate: FRAMES_PER_S });
    if (looks) own.stops.push(findScreens(selector, (screen) => follow(screen, own)));
    return true;
  },
  seen(): Seen | undefined {
    if (!session) return undefined;
    const { drawn, screens } = session;
    return {
      originMs: clock.timeOrigin,
      drawn,
      screens: [...screens].map(([screen, shown], index) => ({
        index,
        name: nameOf(screen),
        area: areaOf(screen),
        // A screen that has been removed from the page counts as having been visible until then.
        isCovered: screen.isConnected && isCovered(screen, showsPicture),
        source: sourceOf(screen),
        shown,
      })),
    };
  },
  /** Turns a screen of the document with this origin black or white; or, with neither, back. Gives whether it could. */
  async flood(originMs: number, index: number, isWhite: boolean | null): Promise<boolean | undefined> {
    const screen = [...(session?.screens.keys() ?? [])][index];
    if (originMs !== clock.timeOrigin || !screen?.isConnected) return undefined;
    unflood?.();
    unflood = isWhite === null ? undefined : await flood(screen, isWhite);
    return true;
  },
  changedArea: (originMs: number, black: string, white: string): Promise<number> | undefined =>
    originMs === clock.timeOrigin ? changedArea(black, white) : undefined,
  stop(): void {
    for (const stop of session?.stops ?? []) stop();
    camera()?.overlay(undefined);
    session = undefined;
  },
};

export function install(): void {
  provide('picture', picture);
}
