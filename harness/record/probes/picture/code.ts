// The mark that our camera draws: a white frame around 5 by 5 cells, which say when it was drawn. It is small and in the
// middle, so that a crop to any usual shape keeps it, and it uses only light and dark, so that a filter keeps it too.

/** Its side, in cells, with the frame. */
export const CELLS = 7;
const STAMP_BITS = 14;
const CHECK_BITS = 9;
const CHECK_POLYNOMIAL = 0x119;
const TICK_MS = 4;
/** A cell counts only if it is this far from grey, as a share of the way from dark to light. */
const MARGIN = 0.15;
const LEAST_CONTRAST = 24;
const LEAST_SIDE = 2 * CELLS;
const TRIED_PATCHES = 6;

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** A picture's brightness, row by row, from 0 to 255. */
export interface Luma {
  values: Uint8Array;
  width: number;
  height: number;
}

/** It goes round in about a minute, which is longer than any picture takes. */
export const stampAt = (ms: number): number => Math.floor(ms / TICK_MS) % 2 ** STAMP_BITS;

function checkOf(stamp: number): number {
  let rest = 2 ** CHECK_BITS - 1;
  for (let bit = STAMP_BITS - 1; bit >= 0; bit--) {
    const carries = ((rest >> (CHECK_BITS - 1)) ^ (stamp >> bit)) & 1;
    rest = ((rest << 1) ^ (carries ? CHECK_POLYNOMIAL : 0)) % 2 ** CHECK_BITS;
  }
  return rest;
}

const isFrame = (i: number): boolean => [i % CELLS, Math.floor(i / CELLS)].some((at) => at === 0 || at === CELLS - 1);
/** The inner top corners: one dark and one light, which shows a mirror. */
const [DARK, LIGHT] = [CELLS + 1, 2 * CELLS - 2];
const DATA = [...new Array(CELLS ** 2).keys()].filter((i) => !isFrame(i) && i !== DARK && i !== LIGHT);

/** Whether each cell is light, row by row. */
export function cellsOf(stamp: number): boolean[] {
  const word = stamp * 2 ** CHECK_BITS + checkOf(stamp);
  return Array.from({ length: CELLS ** 2 }, (_, i) =>
    DATA.includes(i) ? ((word >> DATA.indexOf(i)) & 1) === 1 : i !== DARK,
  );
}

function levelsIn({ values, width }: Luma, box: Box): number[] {
  return Array.from({ length: CELLS ** 2 }, (_, i) => {
    let total = 0;
    for (const down of [0.35, 0.5, 0.65])
      for (const across of [0.35, 0.5, 0.65]) {
        const x = box.x + (((i % CELLS) + across) * box.width) / CELLS;
        const y = box.y + ((Math.floor(i / CELLS) + down) * box.height) / CELLS;
        total += values[Math.floor(y) * width + Math.floor(x)] ?? 0;
      }
    return total / 9;
  });
}

function stampIn(seen: number[]): number | undefined {
  const isMirrored = seen[DARK]! > seen[LIGHT]!;
  const levels = isMirrored ? seen.map((_, i) => seen[i - 2 * (i % CELLS) + CELLS - 1]!) : seen;
  const [dark, light] = [levels[DARK]!, levels[LIGHT]!];
  const shares = levels.map((level) => (level - dark) / (light - dark));
  if (light - dark < LEAST_CONTRAST || shares.some((share) => Math.abs(share - 0.5) < MARGIN)) return undefined;
  const stamp = DATA.reduce((word, cell, bit) => word + (shares[cell]! > 0.5 ? 2 ** bit : 0), 0) >> CHECK_BITS;
  return cellsOf(stamp).every((isLight, i) => isLight === shares[i]! > 0.5) ? stamp : undefined;
}

/** The box of each connected patch that is lighter than `level`, the largest first. */
function lightPatches({ values, width }: Luma, level: number): Box[] {
  const left = values.map((value) => Number(value > level));
  const boxes: Box[] = [];
  for (let first = left.indexOf(1); first >= 0; first = left.indexOf(1, first)) {
    let [x0, x1, bottom] = [width, 0, first];
    left[first] = 0;
    for (let stack = [first], at = stack.pop(); at !== undefined; at = stack.pop()) {
      const x = at % width;
      [x0, x1, bottom] = [Math.min(x0, x), Math.max(x1, x), Math.max(bottom, at)];
      for (const next of [x > 0 ? at - 1 : at, x < width - 1 ? at + 1 : at, at - width, at + width]) {
        if (!left[next]) continue;
        left[next] = 0;
        stack.push(next);
      }
    }
    const y = Math.floor(first / width);
    boxes.push({ x: x0, y, width: x1 - x0 + 1, height: Math.floor(bottom / width) - y + 1 });
  }
  return boxes
    .filter((box) => Math.min(box.width, box.height) >= LEAST_SIDE)
    .sort((a, b) => b.width * b.height - a.width * a.height);
}

/** The mark in a picture, wherever it is; or nothing, if any cell of it is in doubt. */
export function findStamp(luma: Luma): { stamp: number; box: Box } | undefined {
  let [low, high] = [255, 0];
  for (const value of luma.values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  // Other parts of the picture may be lighter than the mark, or darker than its ground.
  for (const share of high - low < LEAST_CONTRAST ? [] : [0.55, 0.3, 0.8])
    for (const box of lightPatches(luma, low + share * (high - low)).slice(0, TRIED_PATCHES)) {
      const stamp = stampIn(levelsIn(luma, box));
      if (stamp !== undefined) return { stamp, box };
    }
  return undefined;
}
