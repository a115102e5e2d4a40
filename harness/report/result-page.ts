import { meanOrNull, round } from '../common/numbers.js';
import { unitOf } from '../scenario/figures.js';
import { figuresIn } from '../judge/readings/measurement.js';
import type { Setting } from '../recording/setting.js';
import type { Check, LatencyResult } from '../judge/verdict/result.js';
import { describeBound, formatInterval } from '../judge/verdict/wording.js';
import { doubtSentence } from './doubts.js';
import { coloured, COLOURS, type Content, type Markup, markup, table } from './html.js';
import {
  ABSENT,
  clockSentence,
  dropoutSentence,
  isPlaced,
  meaningOf,
  notesOf,
  numberFacts,
  rigSentence,
  stepSentence,
  summaryTable,
  verdictOf,
} from './rows.js';

export function verdictMarkup(result: LatencyResult): Markup {
  return coloured(
    { passed: result.earlierAttempts ? COLOURS.warn : COLOURS.good, failed: COLOURS.bad, unmeasured: COLOURS.unsure }[
      result.status
    ],
    verdictOf(result),
  );
}

export function noteList(notes: string[]): Content {
  return (
    notes.length > 0 &&
    markup`<ul style="margin:8px 0;padding-left:20px">${notes.map((note) => markup`<li style="white-space:pre-line;list-style:disc">${note}</li>`)}</ul>`
  );
}

function checkRow({ figure, measured, interval, allowed, outcome, level }: Check): Content[] {
  const colour = outcome === 'within' ? COLOURS.good : level === 'warn' ? COLOURS.warn : COLOURS.bad;
  const unit = unitOf(figure);
  return [
    figure,
    measured === null ? ABSENT : `${round(measured, 2)}${unit}`,
    interval && (isPlaced(measured, interval) || interval.low === null) ? formatInterval(interval) : ABSENT,
    `${describeBound({ figure, allowed })}${level === 'warn' ? ' (warns)' : ''}`,
    coloured(colour, outcome),
  ];
}

function figuresTable(result: LatencyResult): Content {
  const { head, rows } = summaryTable(result);
  const glitches = result.glitches
    ? ["Glitches are Chrome's own count of late buffers, heard or not. Dropouts are holes in what came out."]
    : [];
  const notes = [
    ...figuresIn(result).map(meaningOf),
    ...glitches,
    'Brackets hold 95% intervals.',
    ...doubtSentence([result]),
  ];
  return [
    table(head, rows),
    markup`<p>${numberFacts(result).join(' · ')}</p><p style="opacity:0.75">${notes.join(' ')}</p>`,
  ];
}

/** What the codec, the relay and getStats() counted, as means over the runs. */
function evidenceTable({ runs }: LatencyResult): Content {
  const rows = (['codec', 'relay', 'call'] as const).flatMap((source) => {
    const seen = runs.map((run) => run[source] as Record<string, unknown> | undefined);
    const figures = Object.keys(seen[0] ?? {}).flatMap((key) => {
      const values = seen.map((each) => (each?.[key] as { mean?: number } | null)?.mean ?? each?.[key]);
      const mean = meanOrNull(values.filter((value) => typeof value === 'number'));
      return mean === null ? [] : `${key} ${round(mean, 1)}`;
    });
    return figures.length > 0 ? [[source, figures.join(' · ')]] : [];
  });
  return rows.length > 0 && table(['Counted by', 'Mean of the runs'], rows);
}

/** A result as a part of a page: its answer first, then the plots, then the proof that the settings took effect. */
export function resultMarkup(result: LatencyResult, plots: Markup[], clips: Markup[] = []): Markup {
  const { name, description, checks, settings } = result;
  const shown = (value: Setting['applied']): string => (value === null ? ABSENT : String(value));
  const settingRows = settings.map(({ key, requested, applied, state }) => [
    key,
    shown(requested),
    shown(applied),
    state === 'ignored' ? coloured(COLOURS.bad, state) : state,
  ]);
  return markup`<h3 style="margin:8px 0">${name}: ${verdictMarkup(result)}</h3>${[
    description && markup`<p>${description}</p>`,
    checks.length > 0 && table(['Figure', 'Measured', '95% interval', 'Allowed', 'Outcome'], checks.map(checkRow)),
    noteList([
      ...notesOf(result),
      ...rigSentence([result]),
      ...clockSentence(result),
      ...stepSentence(result),
      ...dropoutSentence(result),
    ]),
    figuresIn(result).length > 0 && figuresTable(result),
    plots,
    clips,
    settings.length > 0 && table(['Setting', 'Asked for', 'Applied', 'State'], settingRows),
    evidenceTable(result),
  ]}`;
}
