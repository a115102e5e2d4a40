import { isDeepStrictEqual } from 'node:util';
import { LIMITS } from '../common/limits.js';
import { HIDDEN } from '../common/secrets.js';
import type { Document, KeyPath } from './document.js';
import type { SchemaNode } from './fields.js';
import { anchorPaths } from './paths.js';
import { withoutSecrets } from './portable.js';
import type { MatrixCell } from './scenario.js';
import { type ScenarioInput, scenarioSchema } from './schema.js';
import { nearest, refuseIfAny, validate } from './validate.js';

const CODE = 'SCENARIO_INVALID';
/** These say what the test is, and not what it measures. */
const FIXED_KEYS = ['$schema', 'name', 'description', 'tags', 'extends', 'matrix'];

/** One value of one key of a matrix. */
export interface Choice {
  key: string;
  label: string | number;
  /** The value in its place in a scenario, with its paths absolute. */
  input: ScenarioInput;
}

/** What is wrong with a dotted key, if anything. */
function keyFault(key: string): string | undefined {
  const parts = key.split('.');
  if (FIXED_KEYS.includes(parts[0]!)) return 'cannot vary in a matrix';
  let node: SchemaNode = scenarioSchema;
  for (const [i, part] of parts.entries()) {
    const known = Object.keys(node.properties ?? {});
    if (!known.includes(part)) {
      const closest = [...parts.slice(0, i), ...(known.length > 0 ? [nearest(part, known)] : [])].join('.');
      return `is not a known key. The nearest valid key is "${closest}"`;
    }
    node = node.properties![part]!;
  }
  return undefined;
}

/** One spelling for each value, so that `20ms` and `20` name the same cell. */
function labelOf(value: unknown, given: unknown): string | number {
  if (typeof value === 'number') return value;
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return value.map((item) => labelOf(item, undefined)).join(',') || 'none';
  const entries = Object.entries(value);
  if (typeof given === 'string' && entries.length === 1) return labelOf(entries[0]![1], given);
  return entries.map(([key, part]) => `${key}:${labelOf(part, undefined)}`).join(',') || 'default';
}

function choiceOf(key: string, given: unknown, dir: string, document: Pick<Document, 'locate'>): Choice {
  const parts = key.split('.');
  const where = { locate: (): string => document.locate(['matrix', key]) };
  const value = parts.reduceRight((inner, part) => ({ [part]: inner }), given);
  const input = validate(scenarioSchema, { value, ...where }, CODE);
  const shown: unknown = withoutSecrets(input);
  const typed = parts.reduce((outer, part) => (outer as Record<string, unknown>)[part], shown);
  return { key, label: labelOf(typed, given), input: anchorPaths(input, dir, where) };
}

/** The choices of each key of one file's matrix. */
export function readMatrix(matrix: Record<string, unknown>, dir: string, document: Document): Record<string, Choice[]> {
  const refuse = (keys: KeyPath, text: string): void =>
    refuseIfAny([{ keys: ['matrix', ...keys], text }], document, CODE);
  if (Object.keys(matrix).length === 0) refuse([], 'is empty. Give it a key with a list of values, or remove it');
  const entries = Object.entries(matrix).map(([key, values]) => {
    const fault = keyFault(key);
    if (fault) refuse([key], fault);
    if (!Array.isArray(values))
      refuse([key], 'must be a list of values. Write an inner key with dots, as in codec.frameMs');
    const { length } = values as unknown[];
    if (length === 0) refuse([key], 'is an empty list, so there would be no test');
    if (length > LIMITS.matrixCells)
      refuse([key], `has ${length} values, over the limit of ${LIMITS.matrixCells} cells`);
    const choices = (values as unknown[]).map((given) => choiceOf(key, given, dir, document));
    const named = choices.map((choice, i) => {
      const { label, input } = choice;
      const twins = choices.filter((other) => other !== choice && other.label === label);
      if (twins.length === 0) return choice;
      if (!String(label).includes(HIDDEN) || twins.some((twin) => isDeepStrictEqual(twin.input, input)))
        refuse([key], `has the value ${label} twice`);
      // They differ only in what a name must not show, so their places in the list tell them apart.
      return { ...choice, label: `${label}~${i + 1}` };
    });
    return [key, named] as const;
  });
  return Object.fromEntries(entries);
}

/** Every combination, the first key changing slowest. With no matrix there is one, which is empty. */
export function combinations(matrix: Record<string, Choice[]>, where: Pick<Document, 'locate'>): Choice[][] {
  const count = Object.values(matrix).reduce((product, { length }) => product * length, 1);
  if (count > LIMITS.matrixCells) {
    const text = `has ${count} cells, over the limit of ${LIMITS.matrixCells}`;
    refuseIfAny([{ keys: ['matrix'], text }], where, CODE);
  }
  return Object.values(matrix).reduce<Choice[][]>(
    (cells, choices) => cells.flatMap((cell) => choices.map((choice) => [...cell, choice])),
    [[]],
  );
}

/** It has nothing that `--grep` would read as a pattern, but for the dots. */
export function cellName({ of, values }: MatrixCell): string {
  return [of, ...Object.entries(values).map(([key, label]) => `${key}=${label}`)].join(' ');
}
