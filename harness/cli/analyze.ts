import { statSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { analyzeTrace } from '../judge/analysis/analyze-trace.js';
import { firstLine, LatencyError, toError } from '../common/errors.js';
import { isFile } from '../common/files.js';
import { RECORDING_FILES } from '../recording/format.js';
import { resultText } from '../report/terminal.js';
import type { Budget } from '../scenario/budget-schema.js';
import { isRecord } from '../scenario/coerce.js';
import { DOCUMENT_EXTENSION, inlineDocument, readDocument } from '../scenario/document.js';
import { loadScenarios, parseBudget } from '../scenario/load.js';
import { applyBudget } from '../judge/verdict/budget.js';
import { judgeRecording } from '../judge/verdict/judge.js';
import { type LatencyResult, resultOf, storedResult } from '../judge/verdict/result.js';

export interface AnalyzeOptions {
  json?: boolean;
  budget?: string;
}

interface Analysis {
  latenciesMs: number[];
  /** Null for a recording, whose slices are judged click by click. */
  aborted: number | null;
  unfinished: number | null;
  result: LatencyResult;
}

export function readBudget(given: string): Budget {
  if (!isFile(given) && !DOCUMENT_EXTENSION.test(given)) {
    try {
      return parseBudget(inlineDocument('--budget', parse(given, { schema: 'failsafe' })));
    } catch (error) {
      if (error instanceof LatencyError) throw error;
      throw new LatencyError(
        'SCENARIO_INVALID',
        `--budget is not a file, a preset or YAML: ${firstLine(error)}.`,
        'See --help.',
      );
    }
  }
  const document = readDocument(given, 'SCENARIO_INVALID');
  const { value } = document;
  if (isRecord(value) && ('pipeline' in value || 'extends' in value)) return loadScenarios(given)[0]!.scenario.budget;
  if (!isRecord(value) || !('budget' in value)) return parseBudget(document);
  return parseBudget({ value: value.budget, locate: (keys) => document.locate(['budget', ...keys]) });
}

async function analysisOf(file: string, budget: Budget | undefined): Promise<Analysis> {
  const isFolder = statSync(file, { throwIfNoEntry: false })?.isDirectory();
  if (isFolder || path.basename(file) === RECORDING_FILES.manifest) {
    const result = await judgeRecording(isFolder ? file : path.dirname(file), budget);
    const latenciesMs = result.runs.flatMap(({ clicks }) => clicks.flatMap(({ internalMs }) => internalMs ?? []));
    return { latenciesMs, aborted: null, unfinished: null, result };
  }
  const { measurement, ...counts } = await analyzeTrace(file);
  return { ...counts, result: applyBudget(resultOf(path.basename(file), null, measurement), budget ?? {}) };
}

export async function analyze(file: string, options: AnalyzeOptions): Promise<void> {
  const budget = options.budget === undefined ? undefined : readBudget(options.budget);
  const { result, ...counts } = await analysisOf(file, budget);
  if (budget && result.checks.length === 0) {
    throw new LatencyError('SCENARIO_INVALID', '--budget has no ceiling, so nothing could fail it.', 'See --help.');
  }
  if (options.json) {
    const warnings = result.warnings.map(({ code, message }) => `${code}: ${message}`);
    console.log(JSON.stringify({ ...counts, ...storedResult(result), warnings }, null, 2));
  } else {
    const slices =
      counts.aborted === null
        ? ''
        : `Slices: ${counts.latenciesMs.length} complete, ${counts.aborted} aborted, ${counts.unfinished} unfinished\n`;
    console.log(`${slices}${resultText(result)}`.trim());
  }
  if (result.error) throw toError(result.error);
}
