import path from 'node:path';
import { sum } from 'simple-statistics';
import type { LatencyResult } from '../judge/verdict/result.js';
import { clipMarkup, clipsOf } from './clips.js';
import { doubtSentence } from './doubts.js';
import type { HistoryPoint } from './history.js';
import { COLOURS, type Content, Markup, markup, table } from './html.js';
import { sideBySide, sweeps, trend } from './overview-plots.js';
import { noteList, resultMarkup, verdictMarkup } from './result-page.js';
import { plotsOf } from './result-plots.js';
import { recordingPath, type Results } from './results-file.js';
import { ABSENT, environmentFacts, overviewTable, runNotes, tally } from './rows.js';
import { changeOf, snapshotMarkup } from './snapshot-page.js';
import { chartMarkup } from './svg.js';

/** Sound is heavy. Past this much the page leaves it out, beginning with the scenarios that passed. */
const MAX_CLIP_BYTES = 3_000_000;
/** With the trend, so many fit a window of 1200 px. Each scenario's own part has the rest. */
const MOST_COLUMNS = 11;
const STYLE = new Markup(`
:root { color-scheme: light dark; font: 14px/1.45 system-ui, sans-serif }
body { max-width: 1180px; margin: 24px auto; padding: 0 16px; overflow-wrap: break-word }
h1 { margin-bottom: 0 }
.wide { overflow-x: auto } .wide td:first-child { overflow-wrap: anywhere; min-width: 8em }
details { border-top: 1px solid ${COLOURS.faint}; padding: 6px 0 } summary { cursor: pointer }
details h3 { display: none } details > div { scroll-margin-top: 40px }
`);

function clipsByResult(results: LatencyResult[], dir: string): Map<LatencyResult, Markup[]> {
  const clips = new Map<LatencyResult, Markup[]>();
  let leftBytes = MAX_CLIP_BYTES;
  for (const result of results.toSorted((a, b) => Number(a.status === 'passed') - Number(b.status === 'passed'))) {
    const recording = recordingPath(result.name);
    const own =
      leftBytes > 0
        ? clipsOf(result, path.join(dir, recording)).map(clipMarkup)
        : [markup`<p>To keep this page light, its sound is only in ${recording}.</p>`];
    leftBytes -= sum(own.map(({ text }) => text.length));
    clips.set(result, own);
  }
  return clips;
}

/** One self-contained page. Its policy lets it load nothing and run nothing. */
export function overviewPage(
  { run, scenarios, warnings, environment }: Results,
  history: HistoryPoint[],
  dir: string,
  allurePage?: string,
): string {
  const whole = overviewTable(scenarios);
  const dropped = whole.spare!.slice(0, Math.max(0, whole.head.length - MOST_COLUMNS));
  const [head = [], ...cells] = [whole.head, ...whole.rows].map((row) => row.filter((_, i) => !dropped.includes(i)));
  const trends = scenarios.map((result) => trend(result, history));
  const hasTrends = trends.some((each) => each !== ABSENT);
  const rows = scenarios.map((result, i): Content[] => [
    ...(cells[i] as Content[])
      .with(0, markup`<a href="#result-${i + 1}">${result.name}</a>`)
      .with(1, verdictMarkup(result)),
    ...(hasTrends ? [trends[i]] : []),
  ]);
  const clips = clipsByResult(scenarios, dir);
  const plots = (result: LatencyResult): Markup[] => {
    const recordingDir = path.join(dir, recordingPath(result.name));
    const changed = changeOf(result, recordingDir);
    const charts = plotsOf(result, recordingDir).map((plot) => chartMarkup(plot, 'element'));
    return changed ? [snapshotMarkup(changed), ...charts] : charts;
  };
  const details = scenarios.map(
    // A link into a closed <details> opens it, with no script.
    (result, i) =>
      markup`<details${scenarios.length === 1 && markup` open`}><summary>${result.name}: ${verdictMarkup(result)}</summary><div id="result-${i + 1}">${resultMarkup(result, plots(result), clips.get(result))}</div></details>`,
  );
  const started = `${run.startedAt.slice(0, 16).replace('T', ' ')} UTC`;
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; media-src data:">
<title>Audio latency</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<h1>Audio latency</h1>
<p>${tally(scenarios)}. Started ${started}${run.shard && `, shard ${run.shard.current} of ${run.shard.total}`}. Brackets hold 95% intervals. ${doubtSentence(scenarios)} ${allurePage && markup`<a href="${allurePage}">Allure report</a>`}</p>
<div class="wide">${table(hasTrends ? [...head, 'Trend'] : head, rows)}</div>
${noteList(runNotes({ warnings, scenarios: scenarios.length > 1 ? scenarios : [] }))}
${[scenarios.length > 1 && sideBySide(scenarios), ...sweeps(scenarios)].map((each) => each && chartMarkup(each, 'element'))}
${details}
<p style="opacity:0.75">${Object.values(environmentFacts(environment)).join(' · ')}</p>
</html>
`.text;
}
