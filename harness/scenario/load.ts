import path from 'node:path';
import type { Warning } from '../common/errors.js';
import { displayPath } from '../common/files.js';
import { type Budget, budgetSchema } from './budget-schema.js';
import { isRecord } from './coerce.js';
import { type Document, inlineDocument, type KeyPath, readDocument } from './document.js';
import { anchorPaths, findSignal } from './paths.js';
import { namesOf } from './presets.js';
import { overlay, resolveBudget, resolveScenario } from './resolve.js';
import { checkRules } from './rules.js';
import { codecKey, PIPELINE_GROUPS, type Scenario, usesGroup } from './scenario.js';
import { type ScenarioInput, scenarioSchema } from './schema.js';
import { refuseIfAny, validate } from './validate.js';

const CODE = 'SCENARIO_INVALID';

/** One file's keys, with its paths made absolute. */
interface Layer {
  file: string;
  document: Document;
  input: ScenarioInput;
}

export interface LoadedScenario {
  scenario: Scenario;
  warnings: Warning[];
}

export function nameFromFile(file: string): string {
  return path.parse(file).name.normalize();
}

export function loadScenario(file: string): LoadedScenario {
  const layers = readLayers(path.resolve(file), []);
  const input = merge(layers);
  const where = { locate: (keys: KeyPath): string => locate(layers, keys) };
  refuseIfAny(checkRules(input), where, CODE);
  input.signal = {
    ...input.signal,
    source: input.signal?.source ?? findSignal('click', path.dirname(layers[0]!.file)),
  };

  let reference: Scenario | undefined;
  if (input.compare) {
    const other = referenceInput(input);
    const complaints = checkRules(other).map(({ keys, text }) => ({ keys: ['compare', 'set', ...keys], text }));
    refuseIfAny(complaints, where, CODE);
    const { with: otherFile, set } = input.compare;
    reference = resolveScenario(other, otherFile && !set ? nameFromFile(otherFile) : 'the reference');
  }
  const name = layers[0]!.input.name?.trim().normalize() || nameFromFile(file);
  const warnings = layers
    .filter(({ document }) => document.guessedEncoding)
    .map((layer) => ({
      code: 'ENCODING_GUESSED',
      message: `${displayPath(layer.file)} is not UTF-8, and was read as Windows-1252. If its text looks wrong, save it as UTF-8.`,
    }));
  return { scenario: resolveScenario(input, name, reference), warnings };
}

/** A scenario given in code, checked as a file is. `label` stands for the file in errors. */
export function inlineScenario(label: string, given: ScenarioInput & { name: string }): Scenario {
  const document = inlineDocument(label, { ...given, name: undefined });
  const input = validate(scenarioSchema, document, CODE);
  input.signal = { source: 'click', ...input.signal };
  // A test drives its page itself, so it has no "page" key.
  const complaints = checkRules(input).filter(({ keys }) => keys[0] !== 'page');
  refuseIfAny([...anchorPaths(input, process.cwd()), ...complaints], document, CODE);
  return resolveScenario(input, given.name);
}

/** A budget by itself: its keys, or a preset's name. */
export function parseBudget(document: Document): Budget {
  return resolveBudget(validate(budgetSchema, document, CODE));
}

/** The file, then what it extends, and so on. */
function readLayers(file: string, above: string[]): Layer[] {
  const document = readDocument(file, CODE);
  const input = validate(scenarioSchema, document, CODE);
  refuseIfAny(anchorPaths(input, path.dirname(file)), document, CODE);
  const chain = [...above, file];
  if (input.extends && chain.includes(input.extends)) {
    refuseIfAny([{ keys: ['extends'], text: 'leads back to a file that extends this one' }], document, CODE);
  }
  return [{ file, document, input }, ...(input.extends ? readLayers(input.extends, chain) : [])];
}

function merge(layers: Layer[]): ScenarioInput {
  return layers.map(({ input }) => input).reduceRight((base, top) => overlay(base, top));
}

function locate(layers: Layer[], keys: KeyPath): string {
  const has = ({ input }: Layer): boolean =>
    keys.reduce<unknown>((value, key) => (isRecord(value) ? value[key] : value), input) !== undefined;
  return (layers.find(has) ?? layers[0]!).document.locate(keys);
}

/** The other side of a comparison. It plays the same signal, so that only the subject differs. */
function referenceInput(input: ScenarioInput): ScenarioInput {
  const { with: file, set = {} } = input.compare!;
  const source = file ? merge(readLayers(file, [])) : input;
  const { signal, runs, durationS, retakeS, trace } = input;
  const base: ScenarioInput = {
    pipeline: source.pipeline,
    browser: source.browser,
    signal,
    runs,
    durationS,
    retakeS,
    trace,
  };
  const pipeline = set.pipeline ?? source.pipeline;
  for (const key of namesOf(PIPELINE_GROUPS)) {
    if (pipeline && usesGroup(pipeline, key)) Object.assign(base, { [key]: source[key] });
  }
  // Another codec or output does not inherit the settings of the one that it replaces.
  if (set.codec?.name && codecKey(set.codec.name) !== codecKey(base.codec?.name ?? 'opus')) delete base.codec;
  if (set.output?.type === 'element') delete base.output;
  return overlay(base, set);
}
