import { statSync } from 'node:fs';
import path from 'node:path';
import { analyzeTrace } from '../judge/analysis/analyze-trace.js';
import { toError } from '../common/errors.js';
import { sizeOfFile } from '../common/files.js';
import { LIMITS } from '../common/limits.js';
import { round } from '../common/numbers.js';
import { decodeText, printable } from '../common/text.js';
import { framesToMs } from '../common/time.js';
import type { Warning } from '../common/warnings.js';
import { peakOf } from '../sound/dsp/level.js';
import { FIGURE_NAMES } from '../scenario/figures.js';
import { methodOf } from '../record/loop/choices.js';
import { hasBound } from '../scenario/budget-schema.js';
import { isRecord } from '../scenario/coerce.js';
import { discoverScenarios } from '../scenario/discover.js';
import { DOCUMENT_EXTENSION, readDocument } from '../scenario/document.js';
import { loadScenarios } from '../scenario/load.js';
import { SOUND_EXTENSION } from '../scenario/paths.js';
import { withoutSecrets } from '../scenario/portable.js';
import { namesOf } from '../scenario/presets.js';
import type { Scenario } from '../scenario/scenario.js';
import { subjectKeys } from '../scenario/schema.js';
import { soundFormatOf } from '../sound/signal/container.js';
import { convertSound } from '../sound/signal/convert.js';
import { loadDefinition } from '../sound/signal/definition.js';
import { isGzip, isProtobuf, readHead } from '../environment/tracing/read/read-trace.js';
import { fail } from './output.js';

type Kind = 'scenario' | 'definition' | 'sound' | 'trace';

async function kindOf(file: string): Promise<Kind> {
  const bytes = sizeOfFile(file);
  const head = await readHead(file);
  if (soundFormatOf(head) || SOUND_EXTENSION.test(file)) return 'sound';
  if (isGzip(head) || isProtobuf(head) || /\.(gz|pftrace|perfetto-trace|trace)$/i.test(file)) return 'trace';
  if (!/\.ya?ml$/i.test(file) && /"traceEvents"|^\s*\[\s*\{/.test(decodeText(head))) return 'trace';
  if (bytes > LIMITS.documentBytes) return DOCUMENT_EXTENSION.test(file) ? 'scenario' : 'trace';
  const { value } = readDocument(file, 'SCENARIO_INVALID');
  if (isRecord(value) && 'traceEvents' in value) return 'trace';
  return isRecord(value) && ('shape' in value || 'frequencyHz' in value) ? 'definition' : 'scenario';
}

function print(value: unknown, warnings: Warning[] = []): void {
  for (const { code, message } of warnings) console.error(printable(`${code}: ${message}`));
  console.log(JSON.stringify(value, null, 2));
}

/** These say what is measured, or name it. They have no say in whether its sounds can be used. */
const SUBJECT_KEYS = ['name', 'description', 'tags', 'matrix', 'compare', ...namesOf(subjectKeys)];
const usableSounds = new Set<string>();

/** Reading a sound takes far longer than the rest, so scenarios that play the same for the same figures share one check. */
async function checkSounds(scenario: Scenario): Promise<void> {
  const kept = Object.entries(scenario).filter(([name]) => name !== 'budget' && !SUBJECT_KEYS.includes(name));
  const key = JSON.stringify([kept, FIGURE_NAMES.filter((figure) => hasBound(scenario.budget, figure))]);
  if (usableSounds.has(key)) return;
  await methodOf(scenario);
  usableSounds.add(key);
}

async function printScenario(scenario: Scenario): Promise<void> {
  await checkSounds(scenario);
  print(withoutSecrets(scenario));
}

async function validateFile(file: string): Promise<void> {
  const kind = await kindOf(file);
  if (kind === 'definition') return print(loadDefinition(file));
  if (kind === 'sound') {
    const { samples: sound, kind: playedAs } = await convertSound(file);
    return print({ durationMs: round(framesToMs(sound.length), 1), peak: round(peakOf(sound), 2), playedAs });
  }
  if (kind === 'trace') {
    const { measurement, ...counts } = await analyzeTrace(file);
    print(counts, measurement.warnings);
    if (measurement.error) throw toError(measurement.error);
    return;
  }
  for (const { scenario } of loadScenarios(file)) await printScenario(scenario);
}

/** Goes on after a bad file, so that one call shows every fault. */
export async function validatePaths(paths: string[]): Promise<void> {
  const attempt = (work: () => Promise<void>): Promise<void> => work().catch(fail);
  for (const given of paths.length > 0 ? paths : [process.env.AUDIO_LATENCY_SCENARIOS || 'scenarios']) {
    await attempt(async () => {
      if (!statSync(given, { throwIfNoEntry: false })?.isDirectory()) return validateFile(given);
      for (const found of discoverScenarios(path.resolve(given))) {
        await attempt(() => ('error' in found ? Promise.reject(toError(found.error)) : printScenario(found.scenario)));
      }
    });
  }
}
