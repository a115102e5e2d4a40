import path from 'node:path';
import open from 'open';
import { LatencyError, toError } from '../common/errors.js';
import { isFile } from '../common/files.js';
import { serveFolder } from '../common/server.js';
import { printable } from '../common/text.js';
import { buildAllureReport } from '../report/allure-report.js';
import { mergeShards } from '../report/merge.js';
import { writeOverview, writeStepSummary } from '../report/overview.js';
import { readResults, reportsDirOf, RESULTS_FILE } from '../report/results-file.js';
import { printFailures, runText } from '../report/terminal.js';
import { hasScreen } from './output.js';

export interface ReportOptions {
  open: boolean;
  since?: string;
}

export async function report(folder: string | undefined, options: ReportOptions): Promise<void> {
  const dir = folder ? path.resolve(folder) : reportsDirOf();
  if (options.since && !(isFile(path.join(dir, RESULTS_FILE)) && readResults(dir).run.startedAt >= options.since))
    return console.log('This run wrote no results, so the reports are as they were.');
  const results = readResults(dir);
  const allure = await buildAllureReport(dir, results);
  const overview = await writeOverview(dir, results, allure?.page);
  console.log(printable(`Overview: ${overview}`));
  if (allure) console.log(printable(`Allure report: ${path.join(dir, allure.page)}`));
  else
    console.log(
      'No Allure report: the run did not use the reporter playwright-audio-latency/reporter, or ran no test.',
    );

  if (options.since) printFailures(results);

  if (!options.open || !hasScreen() || process.env.CI) {
    if (allure?.needsServer)
      console.log('It is too large for one file, so it needs a server: `npx audio-latency report` starts one.');
    return;
  }
  if (!allure?.needsServer) return void (await open(overview));
  const url = `${(await serveFolder(dir)).origin}/${path.basename(overview)}`;
  console.log(`Serving ${url} until you press Ctrl-C.`);
  await open(url);
}

export async function merge(folders: string[], output: string | undefined): Promise<void> {
  const dir = output ? path.resolve(output) : reportsDirOf();
  const { results, faults } = mergeShards(folders, dir);
  console.log(runText(results));
  writeStepSummary(results);
  await report(dir, { open: false });
  printFailures(results);
  if (faults[0]) throw toError(faults[0]);
  if (results.scenarios.length === 0) throw new LatencyError('NO_SCENARIOS', 'No shard measured anything.');
  if (results.scenarios.some(({ status }) => status !== 'passed')) process.exitCode = 1;
}
