import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { execa } from 'execa';
import { firstLine, LatencyError } from '../common/errors.js';
import { replaceFile } from '../common/files.js';
import { createScratch } from '../common/scratch.js';
import { FIGURE_NAMES, type FigureName, FIGURES, isFloor, rowOf, unitOf } from '../scenario/figures.js';
import { safeFileName } from '../recording/stored.js';
import { valueOf } from '../judge/verdict/result.js';
import { ALLURE_CATEGORIES, ALLURE_RESULTS } from './allure-layout.js';
import { HISTORY_RUNS, otherRigOf, parseLine, readLines } from './history.js';
import type { Results } from './results-file.js';
import { WrittenFiles } from './written-files.js';

const REPORT = 'allure-report/';
const HISTORY_FILE = 'allure-history.jsonl';
/** Up to this size the report is one file, which opens with no server. */
const SINGLE_FILE_BYTES = 100 * 1024 * 1024;

/** Builds the Allure report from this run's results alone. Gives its page within `dir`, or nothing if there are none. */
export async function buildAllureReport(
  dir: string,
  results: Results,
): Promise<{ page: string; needsServer: boolean } | undefined> {
  const written = new WrittenFiles(dir);
  const files = written
    .entries(ALLURE_RESULTS)
    .map((entry) => path.join(dir, entry))
    .filter(existsSync);
  if (!files.some((file) => file.endsWith('-result.json'))) return undefined;
  const singleFile = files.reduce((bytes, file) => bytes + statSync(file).size, 0) <= SINGLE_FILE_BYTES;

  const scratch = createScratch();
  const inScratch = (...names: string[]): string => path.join(scratch.dir, ...names);
  try {
    mkdirSync(inScratch('results'));
    for (const file of files) copyFileSync(file, inScratch('results', path.basename(file)));
    const { samples, performance } = metricsOf(results);
    writeFileSync(inScratch('results', 'latency-perf.json'), JSON.stringify(samples));
    // Without this run's own point, so that building twice does not count it twice.
    const history = readLines(path.join(dir, HISTORY_FILE)).filter(
      (line) => parseLine<{ uuid: string }>(line).uuid !== results.run.id,
    );
    const readable = history
      .filter((line) => parseLine<{ testResults: object }>(line).testResults)
      .slice(-HISTORY_RUNS);
    writeFileSync(inScratch(HISTORY_FILE), readable.map((line) => `${line}\n`).join(''));
    const config = {
      name: 'Audio latency',
      output: 'report',
      historyPath: HISTORY_FILE,
      categories: ALLURE_CATEGORIES,
      // They would push the answer down the page.
      hideLabels: ['language', 'framework', 'package', 'titlePath', 'suite', 'subSuite', 'host', 'thread'],
      performance,
      plugins: {
        awesome: { options: { singleFile, theme: 'auto', groupBy: ['parentSuite'] } },
        agent: { enabled: false },
      },
    };
    writeFileSync(inScratch('allurerc.json'), JSON.stringify(config));
    await generate(scratch.dir);

    const page = inScratch('report', 'index.html');
    writeFileSync(page, withoutAnalytics(readFileSync(page, 'utf8')));
    written.clear(REPORT);
    for (const name of readdirSync(inScratch('report'), { recursive: true, encoding: 'utf8' })) {
      if (statSync(inScratch('report', name)).isFile())
        written.copyIn(inScratch('report', name), REPORT + name.replaceAll('\\', '/'));
    }
    const point = {
      ...parseLine(readLines(inScratch(HISTORY_FILE)).at(-1)!),
      uuid: results.run.id,
      timestamp: Date.parse(results.run.startedAt),
    };
    if (!results.run.shard)
      replaceFile(path.join(dir, HISTORY_FILE), `${[...history, JSON.stringify(point)].join('\n')}\n`);
    return { page: `${REPORT}index.html`, needsServer: !singleFile };
  } finally {
    await scratch.remove();
  }
}

async function generate(cwd: string): Promise<void> {
  const cli = path.join(createRequire(import.meta.url).resolve('allure'), '../../cli.js');
  const { failed, all } = await execa(process.execPath, [cli, 'generate', 'results', '--config', 'allurerc.json'], {
    cwd,
    all: true,
    reject: false,
  });
  if (failed || !existsSync(path.join(cwd, 'report', 'index.html'))) {
    throw new LatencyError('REPORT_FAILED', `Allure could not build its report: ${firstLine(all)}.`);
  }
}

/** Allure has no switch for its Google tag. */
function withoutAnalytics(page: string): string {
  const stripped = page.replace(
    /<script async src="https:\/\/www\.googletagmanager\.com[^>]*><\/script>\s*<script>[^<]*<\/script>/,
    '',
  );
  // Should a later Allure load something else, the browser refuses it.
  const policy = "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'";
  return stripped.replace('<head>', `<head><meta http-equiv="Content-Security-Policy" content="${policy}">`);
}

/** Allure's metrics, which its history turns into trends. */
function metricsOf({ run, scenarios }: Results): { samples: object[]; performance: object } {
  const start = Date.parse(run.startedAt);
  const shown = FIGURE_NAMES.filter((name) => rowOf(name).shape === 'summary' || rowOf(name).headline);
  const suffixOf = (figure: FigureName): string => (rowOf(figure).shape === 'summary' ? '.p50' : '');
  const metrics = scenarios.flatMap((result) =>
    shown.flatMap((group) => {
      const value = valueOf(result, group);
      const title = otherRigOf(result) ? `${result.name} (page rig)` : result.name;
      return value === null ? [] : { key: `${safeFileName(title)}.${group}${suffixOf(group)}`, value, title, group };
    }),
  );
  return {
    samples: metrics.map(({ key, value }) => ({ id: key, key, value, start, stop: start })),
    performance: {
      groups: Object.fromEntries(
        metrics.map(({ group }) => [group, { title: FIGURES[group].label + suffixOf(group).replace('.', ' ') }]),
      ),
      metrics: Object.fromEntries(
        metrics.map(({ key, title, group }) => [
          key,
          { title, group, unit: unitOf(group).trim(), better: isFloor(group) ? 'higher' : 'lower' },
        ]),
      ),
    },
  };
}
