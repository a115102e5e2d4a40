import path from 'node:path';
import * as Plot from '@observablehq/plot';
import { INSTRUMENTS } from '../analysis/measurement.js';
import type { LatencyResult } from '../verdict/result.js';
import type { HistoryPoint } from './history.js';
import { coloured, COLOURS, type Content, Markup, markup, table } from './html.js';
import { noteList, resultMarkup, verdictMarkup } from './result-page.js';
import { plotsOf } from './result-plots.js';
import { recordingPath, type Results } from './results-file.js';
import { ABSENT, environmentFacts, OVERVIEW_HEAD, overviewRow, runNotes, tally } from './rows.js';
import { draw, figure, figureMarkup } from './svg.js';

const MAX_LABEL_LENGTH = 32;
const STYLE = new Markup(`
:root { color-scheme: light dark; font: 14px/1.45 system-ui, sans-serif }
body { max-width: 1180px; margin: 24px auto; padding: 0 16px; overflow-wrap: break-word }
h1 { margin-bottom: 0 }
.wide { overflow-x: auto } .wide td + td, .wide th { white-space: nowrap !important }
details { border-top: 1px solid ${COLOURS.faint}; padding: 6px 0 } summary { cursor: pointer }
details h3 { display: none }
`);

function sideBySide(results: LatencyResult[]): Content {
  const read = results.filter(({ endToEndMs }) => endToEndMs);
  if (read.length === 0) return undefined;
  const label = (row: number): string => {
    const letters = [...read[row]!.name];
    return letters.length > MAX_LABEL_LENGTH ? `${letters.slice(0, MAX_LABEL_LENGTH - 1).join('')}…` : letters.join('');
  };
  const marks = INSTRUMENTS.flatMap((key) => {
    const spans = read.flatMap((result, row) => (result[key] ? { row, ...result[key] } : []));
    const dy = key === 'endToEndMs' ? -4 : 5;
    return [
      Plot.ruleY(spans, {
        y: 'row',
        x1: 'min',
        x2: 'max',
        dy,
        stroke: COLOURS[key],
        strokeWidth: 3,
        strokeOpacity: 0.5,
      }),
      Plot.dot(spans, {
        y: 'row',
        x: 'p50',
        dy,
        fill: COLOURS[key],
        r: 4,
        symbol: key === 'endToEndMs' ? 'circle' : 'triangle',
      }),
    ];
  });
  const caption = markup`${coloured(COLOURS.endToEndMs, '● end to end')} ${coloured(COLOURS.internalMs, '▲ internal')} The median and the range of all clicks.`;
  const plot = figure(
    'Side by side',
    caption,
    draw('The latency of every scenario', {
      width: 1100,
      height: 50 + 30 * read.length,
      marginLeft: 20 + 8 * Math.max(...read.map((_, row) => label(row).length)),
      marginTop: 6,
      marginBottom: 38,
      x: { label: 'Latency, ms', zero: true, grid: true, nice: true },
      y: { type: 'point', domain: read.map((_, row) => row), tickFormat: label, label: null, grid: true },
      marks,
    }),
  );
  return figureMarkup(plot, 'element');
}

function trend(name: string, history: HistoryPoint[]): Content {
  const points = history.flatMap(({ scenarios }, run) => {
    const ms = scenarios.find((each) => each?.name === name)?.endToEndMs;
    return typeof ms === 'number' ? { run, ms } : [];
  });
  if (points.length < 2) return ABSENT;
  return draw(`End-to-end p50 of the last ${points.length} runs`, {
    width: 90,
    height: 26,
    margin: 3,
    x: { axis: null },
    y: { axis: null, zero: true },
    marks: [
      Plot.areaY(points, { x: 'run', y: 'ms', fill: COLOURS.endToEndMs, fillOpacity: 0.15 }),
      Plot.line(points, { x: 'run', y: 'ms', stroke: COLOURS.endToEndMs }),
    ],
  });
}

/** One self-contained page. Its policy lets it load nothing and run nothing. */
export function overviewPage(
  { run, scenarios, warnings, environment }: Results,
  history: HistoryPoint[],
  dir: string,
  allurePage?: string,
): string {
  const rows = scenarios.map((result): Content[] => [
    ...(overviewRow(result) as Content[]).with(1, verdictMarkup(result)),
    trend(result.name, history),
  ]);
  const plots = (result: LatencyResult): Markup[] =>
    plotsOf(result, path.join(dir, recordingPath(result.name))).map((plot) => figureMarkup(plot, 'element'));
  const details = scenarios.map(
    (result) =>
      markup`<details><summary>${result.name}: ${verdictMarkup(result)}</summary>${resultMarkup(result, plots(result))}</details>`,
  );
  const started = `${run.startedAt.slice(0, 16).replace('T', ' ')} UTC`;
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>Audio latency</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<h1>Audio latency</h1>
<p>${tally(scenarios)}. Started ${started}${run.shard && `, shard ${run.shard.current} of ${run.shard.total}`}. Brackets hold 95% intervals. ${allurePage && markup`<a href="${allurePage}">Allure report</a>`}</p>
<div class="wide">${table([...OVERVIEW_HEAD, 'Trend'], rows)}</div>
${noteList(runNotes({ warnings, scenarios }))}
${sideBySide(scenarios)}
${details}
<p style="opacity:0.75">${Object.values(environmentFacts(environment)).join(' · ')}</p>
</html>
`.text;
}
