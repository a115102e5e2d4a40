import { statSync } from 'node:fs';
import path from 'node:path';
import type { TestInfo } from '@playwright/test';
import * as allure from 'allure-js-commons';
import { lookup } from 'mrmime';
import { displayPath, isFile, replaceFile } from '../common/files.js';
import { formatBytes } from '../common/limits.js';
import { RECORDING_FILES } from '../recording/format.js';
import { readRecording } from '../recording/read.js';
import { safeFileName } from '../recording/stored.js';
import { clicksCsv } from '../report/csv.js';
import type { Changed } from '../sound/snapshots/compare.js';
import type { LatencyResult } from '../judge/verdict/result.js';

/** A soak's files would make a report too large to open. */
const MAX_ATTACHED_BYTES = 50 * 1024 * 1024;

export interface Reported {
  result: LatencyResult;
  recordingDir: string;
}

/** Tells apart the files of a test's second and later measurements. */
function prefixOf(index: number): string {
  return index > 0 ? `${index + 1}-` : '';
}

export async function attachRecording({ result, recordingDir }: Reported, info: TestInfo, index = 0): Promise<void> {
  if (!result.recording) return;
  const prefix = prefixOf(index);
  const attachText = (name: string, contentType: string, body: string): Promise<void> =>
    info.attach(prefix + name, { contentType, body });
  const { traces, pageLog, runs } = readRecording(recordingDir);
  await attachText('clicks.csv', 'text/csv', clicksCsv(result));
  if (pageLog.length > 0) await attachText('page-log.txt', 'text/plain', pageLog.join('\n'));

  let totalBytes = 0;
  for (const name of [
    RECORDING_FILES.timeline,
    ...runs.flatMap(({ take }) => take?.file ?? []),
    ...traces,
    RECORDING_FILES.bus,
  ]) {
    const file = path.join(recordingDir, name);
    if (!isFile(file)) continue;
    if ((totalBytes += statSync(file).size) > MAX_ATTACHED_BYTES) {
      return attachText(
        'more-files.txt',
        'text/plain',
        `Attachments stop at ${formatBytes(MAX_ATTACHED_BYTES)}. The rest is in ${displayPath(recordingDir)}.`,
      );
    }
    await info.attach(prefix + name, {
      path: file,
      contentType: lookup(name),
    });
  }
}

/** Loading the plotting library takes CPU, so it waits until the runs are over. */
export function loadDrawing(): Promise<typeof import('../report/drawing.js')> {
  return import('../report/drawing.js');
}

/** Both sounds, the picture of their differences, and a page that has all three. */
export async function attachChange(info: TestInfo, name: string, changed: Changed): Promise<void> {
  const { encodeSnapshot, snapshotPage, snapshotPlot, svgFile } = await loadDrawing();
  const files = {
    '.html': snapshotPage(changed),
    '-expected.wav': encodeSnapshot(changed.expected),
    '-heard.wav': encodeSnapshot(changed.heard),
    '-differences.svg': svgFile(snapshotPlot(changed)),
  };
  // As files, so that the terminal shows where they are.
  for (const [ending, content] of Object.entries(files)) {
    const file = info.outputPath(`${safeFileName(name)}${ending}`);
    replaceFile(file, content);
    info.attachments.push({ name: name + ending, path: file, contentType: lookup(ending)! });
  }
}

/** Makes the measurements the first thing on the test's page in Allure. */
export async function describeInAllure(measurements: Reported[], info: TestInfo): Promise<void> {
  const { resultMarkup, plotsOf, chartMarkup, svgFile, clipsOf, changeOf } = await loadDrawing();
  let description = '';
  for (const [i, { result, recordingDir }] of measurements.entries()) {
    const changed = changeOf(result, recordingDir);
    if (changed) await attachChange(info, `${prefixOf(i)}snapshot`, changed);
    const plots = plotsOf(result, recordingDir);
    description += resultMarkup(
      result,
      plots.map((plot) => chartMarkup(plot, 'image')),
    ).text;
    for (const plot of plots)
      await info.attach(`${prefixOf(i)}${plot.title}.svg`, { contentType: 'image/svg+xml', body: svgFile(plot) });
    // Allure drops players from a description, but plays attachments.
    for (const [label, body] of clipsOf(result, recordingDir).flatMap(({ sounds }) => sounds))
      await info.attach(`${prefixOf(i)}${label}.wav`, { contentType: 'audio/wav', body });
  }
  await allure.parentSuite(measurements[0]!.result.pipeline ?? 'invalid');
  await allure.descriptionHtml(description);
}
