// What shows that a page is a step sequencer, and how to give it something to play.
import { type Control, type View, wordsOf } from './control.js';

const KEEPS_TIME = /\b(bpm|tempo|sequencer|drum machine|beat ?maker|metronom\w*)\b/;
const IS_STEP = /\b(step|beat)\b/;
const IS_LIT = /\b(active|on|selected|checked|enabled|filled|lit)\b/;
/** Four buttons in a row may be pads, and four switches are steps. */
const LEAST_STEPS = { switches: 4, others: 8 };
/** Fewer may be the steps of a form. */
const LEAST_UNTOLD_STEPS = 16;

/** By its text, or by what its code calls its cells. */
export const keepsTime = ({ text, perMinute, controls }: View): boolean =>
  perMinute !== undefined ||
  KEEPS_TIME.test(wordsOf(text)) ||
  controls.filter((control) => isCell(control) && IS_STEP.test(wordsOf(control.hints))).length >= LEAST_UNTOLD_STEPS;

/** A key is named for its note or marked as a key, and a cell is named at most for its step. */
function isCell({ kind, name, hints }: Control): boolean {
  const isPlain = /^\W*\d*$|\b(step|beat|cell)\b/i.test(name) && !/\b(key|piano)\b/.test(wordsOf(hints));
  return kind === 'toggle' || (['button', 'surface'].includes(kind) && isPlain);
}

/** The rows of its grid. */
export function rowsIn(view: View): Control[][] {
  const cells = view.controls.filter(isCell);
  const rows = keepsTime(view) ? [...new Set(cells.map(({ row }) => row))] : [];
  return rows
    .map((row) => cells.filter((cell) => cell.row === row))
    .filter((row) => row.length >= LEAST_STEPS[row[0]!.kind === 'toggle' ? 'switches' : 'others']);
}

/** One on each beat of the first row, if the grid is empty. A row's first cell may be lit as the playhead's. */
export function cellsToSet(view: View): Control[] {
  const rows = rowsIn(view);
  if (rows.some((row) => row.slice(1).some(({ isSet, hints }) => isSet || IS_LIT.test(wordsOf(hints))))) return [];
  const [row = []] = rows;
  const every = Math.min(4, Math.floor(row.length / 4));
  return row.filter((_, i) => (row.length - i) % every === 0);
}
