import path from 'node:path';
import { type Budget, budgetSchema } from './budget-schema.js';
import { isRecord } from './coerce.js';
import { type Document, inlineDocument, type KeyPath, readDocument } from './document.js';
import { cellName, type Choice, combinations, readMatrix } from './matrix.js';
import { anchorPaths, findSignal } from './paths.js';
import { namesOf } from './presets.js';
import { overlay, resolveBudget, resolveScenario } from './resolve.js';
import { checkRules } from './rules.js';
import { codecKey, PIPELINE_GROUPS, type Scenario, usesGroup } from './scenario.js';
import { codeSchema, measuringKeys, type ScenarioInput, scenarioSchema } from './schema.js';
import { refuseIfAny, validate } from './validate.js';

const CODE = 'SCENARIO_INVALID';

/** One file's keys, with its paths made absolute. */
interface Layer {
  file: string;
  document: Document;
  input: ScenarioInput;
  matrix: Record<string, Choice[]>;
}

export interface LoadedScenario {
  scenario: Scenario;
}

export function nameFromFile(file: string): string {
  return path.parse(file).name.normalize();
}

/** The scenario in a file; or, if it has a matrix, one for each cell. */
export function loadScenarios(file: string): LoadedScenario[] {
  const layers = readLayers(path.resolve(file), []);
  const where = { locate: (keys: KeyPath): string => locate(layers, keys) };
  const name = layers[0]!.input.name?.trim().normalize() || nameFromFile(file);
  const clickFile = findSignal('click', path.dirname(layers[0]!.file));
  const matrix = layers.map((layer) => layer.matrix).reduceRight((base, top) => ({ ...base, ...top }));
  return combinations(matrix, where).map((choices) => {
    const input = choices.reduce((base, choice) => overlay(base, choice.input), merge(layers));
    if (choices.length === 0) return { scenario: resolveChecked(input, clickFile, name, where) };
    const cell = { of: name, values: Object.fromEntries(choices.map(({ key, label }) => [key, label])) };
    const inCell = { locate: (keys: KeyPath): string => `${where.locate(keys)}, in the cell "${cellName(cell)}"` };
    return { scenario: { ...resolveChecked(input, clickFile, cellName(cell), inCell), matrix: cell } };
  });
}

function resolveChecked(
  input: ScenarioInput,
  clickFile: string | undefined,
  name: string,
  where: Pick<Document, 'locate'>,
): Scenario {
  refuseIfAny(checkRules(input), where, CODE);
  if (!input.compare) return resolveScenario(input, name, undefined, clickFile);
  const other = referenceInput(input);
  const complaints = checkRules(other).map(({ keys, text }) => ({ keys: ['compare', 'set', ...keys], text }));
  refuseIfAny(complaints, where, CODE);
  const { with: otherFile, set } = input.compare;
  const otherName = otherFile && !set ? nameFromFile(otherFile) : 'the reference';
  return resolveScenario(input, name, resolveScenario(other, otherName, undefined, clickFile), clickFile);
}

/** A scenario given in code, checked as a file is. `label` stands for the file in errors. */
export function inlineScenario(label: string, given: ScenarioInput & { name: string }): Scenario {
  const document = inlineDocument(label, { ...given, name: undefined });
  const input = validate(codeSchema, document, CODE);
  // A test drives its page itself, so it has no "page" key.
  refuseIfAny(
    checkRules(input).filter(({ keys }) => keys[0] !== 'page'),
    document,
    CODE,
  );
  const dir = process.cwd();
  return resolveScenario(anchorPaths(input, dir, document), given.name, undefined, findSignal('click', dir));
}

/** A budget by itself: its keys, or a preset's name. */
export function parseBudget(document: Document): Budget {
  return resolveBudget(validate(budgetSchema, document, CODE));
}

/** The file, then what it extends, and so on. */
function readLayers(file: string, above: string[]): Layer[] {
  const document = readDocument(file, CODE);
  const input = anchorPaths(validate(scenarioSchema, document, CODE), path.dirname(file), document);
  const matrix = input.matrix ? readMatrix(input.matrix, path.dirname(file), document) : {};
  const chain = [...above, file];
  if (input.extends && chain.includes(input.extends)) {
    refuseIfAny([{ keys: ['extends'], text: 'leads back to a file that extends this one' }], document, CODE);
  }
  return [{ file, document, input, matrix }, ...(input.extends ? readLayers(input.extends, chain) : [])];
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
  const shared = Object.fromEntries(namesOf(measuringKeys).map((key) => [key, input[key]]));
  const base: ScenarioInput = { pipeline: source.pipeline, browser: source.browser, ...shared };
  const pipeline = set.pipeline ?? source.pipeline;
  for (const key of namesOf(PIPELINE_GROUPS)) {
    if (pipeline && usesGroup(pipeline, key)) Object.assign(base, { [key]: source[key] });
  }
  // Another codec or output does not inherit the settings of the one that it replaces.
  if (set.codec?.name && codecKey(set.codec.name) !== codecKey(base.codec?.name ?? 'opus')) delete base.codec;
  if (set.output?.type === 'element') delete base.output;
  return overlay(base, set);
}
