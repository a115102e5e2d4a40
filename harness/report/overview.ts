import { appendFileSync } from 'node:fs';
import { unwritable } from '../common/files.js';
import { extendHistory } from './history.js';
import { WrittenFiles } from './written-files.js';
import { overviewMarkdown } from './markdown.js';
import type { Results } from './results-file.js';

/** Writes the overview in both forms, adds the run to the history, and gives the page's path. */
export async function writeOverview(dir: string, results: Results, allurePage?: string): Promise<string> {
  // The plotting library takes a while to load, which `--list` should not wait for.
  const { overviewPage } = await import('./drawing.js');
  const written = new WrittenFiles(dir);
  written.write('overview.md', overviewMarkdown(results));
  return written.write('overview.html', overviewPage(results, extendHistory(dir, results), dir, allurePage));
}

export function writeStepSummary(results: Results): void {
  const file = process.env.GITHUB_STEP_SUMMARY;
  try {
    if (file) appendFileSync(file, `${overviewMarkdown(results)}\n`);
  } catch (error) {
    throw unwritable(file!, error);
  }
}
