import type { Static, TSchema } from '@sinclair/typebox';
import { Ajv, type ErrorObject, type ValidateFunction } from 'ajv';
import { closest } from 'fastest-levenshtein';
import { type ErrorCode, LatencyError } from '../common/errors.js';
import { memoized } from '../common/memoized.js';
import { coerce, type Complaint, isRecord } from './coerce.js';
import type { Document, KeyPath } from './document.js';
import { OWN_KEYWORDS, type SchemaNode } from './fields.js';

const MAX_COMPLAINTS = 10;
const TYPE_NAMES: Record<string, string> = {
  object: 'a set of keys',
  array: 'a list',
  string: 'text',
  boolean: 'true or false',
  number: 'a number',
  integer: 'a whole number',
};

// Each process compiles the schema to check a few files, so compiling quickly matters most. The tests check the schema.
const ajv = new Ajv({
  allErrors: true,
  verbose: true,
  meta: false,
  validateSchema: false,
  code: { optimize: false },
  keywords: [
    ...OWN_KEYWORDS,
    { keyword: 'callable', validate: (_: true, value: unknown) => typeof value === 'function' },
  ],
});

/** The check of a group by itself: any value passes for each of its known keys. */
const groupCheckOf = memoized((schema: SchemaNode): ValidateFunction => {
  const properties = Object.fromEntries(Object.keys(schema.properties!).map((key) => [key, true]));
  return ajv.compile({ ...schema, properties });
}, Infinity);

/** The whole schema takes hundreds of milliseconds to compile, so only the parts that the value has are compiled. */
function errorsIn(schema: SchemaNode, value: unknown, pointer = ''): ErrorObject[] {
  const check = schema.properties ? groupCheckOf(schema) : ajv.compile(schema);
  const own = (check(value) ? [] : check.errors!).map((error) => ({
    ...error,
    instancePath: pointer + error.instancePath,
    parentSchema: error.parentSchema === check.schema ? schema : error.parentSchema,
  }));
  const inner = Object.entries(schema.properties ?? {}).flatMap(([key, child]) =>
    isRecord(value) && value[key] !== undefined ? errorsIn(child, value[key], `${pointer}/${key}`) : [],
  );
  return [...own, ...inner];
}

/** The document's value, typed and valid. Otherwise one error that lists each fault with its line. */
export function validate<T extends TSchema>(schema: T, document: Document, code: ErrorCode): Static<T> {
  const complaints: Complaint[] = [];
  const value = coerce(schema, document.value, [], complaints);
  const explained = new Set(complaints.map(({ keys }) => keys.join('/')));
  const errors = errorsIn(schema, value).filter((error) => !error.schemaPath.includes('/anyOf/'));
  for (const complaint of errors.slice(0, MAX_COMPLAINTS).map(describe)) {
    if (!explained.has(complaint.keys.join('/'))) complaints.push(complaint);
    explained.add(complaint.keys.join('/'));
  }
  refuseIfAny(complaints, document, code);
  return value;
}

export function refuseIfAny(complaints: Complaint[], document: Pick<Document, 'locate'>, code: ErrorCode): void {
  if (complaints.length === 0) return;
  const lines = complaints
    .slice(0, MAX_COMPLAINTS)
    .map(({ keys, text }) => `${document.locate(keys)}: ${keyName(keys)} ${text}.`);
  throw new LatencyError(code, lines.join('\n'));
}

function keyName(keys: KeyPath): string {
  const name = keys.map((key) => (typeof key === 'number' ? `[${key}]` : `.${key}`)).join('');
  return name === '' ? 'the top level' : `"${name.slice(1, 200)}"`;
}

export function nearest(word: string, options: string[]): string {
  const lower = options.map((option) => option.toLowerCase());
  const typed = word.toLowerCase().slice(0, 100);
  // A forgotten unit, as in `delay`, is a likelier slip than edit distance suggests.
  const completed = typed.length > 2 ? lower.find((option) => option.startsWith(typed)) : undefined;
  return options[lower.indexOf(completed ?? closest(typed, lower))]!;
}

/** Only a lone value is quoted, where a lone value belongs: any other may be, or hold, a password. */
function shown(value: unknown, { type, secret }: SchemaNode): string | undefined {
  if (Array.isArray(value)) return TYPE_NAMES.array;
  if (isRecord(value)) return TYPE_NAMES.object;
  const isMisplaced = typeof value === 'string' && (type === 'array' || type === 'object');
  return isMisplaced ? TYPE_NAMES.string : secret ? 'not' : JSON.stringify(value)?.slice(0, 80);
}

function describe(error: ErrorObject): Complaint {
  const keys = error.instancePath
    .split('/')
    .slice(1)
    .map((key) => (/^\d+$/.test(key) ? Number(key) : key));
  const schema = error.parentSchema as SchemaNode;
  const given = shown(error.data, schema);
  switch (error.keyword) {
    case 'additionalProperties': {
      const key = error.params.additionalProperty as string;
      // Between YAML's braces, what follows a comma in a password is read as a key with no value.
      const step = error.data as Record<string, unknown>;
      if (schema.properties!.value?.secret && 'value' in step && !step[key])
        return { keys, text: 'has an unknown key with no value. If "value" has a comma in it, put quotes around it' };
      const text = /^\d/.test(key)
        ? 'is not a key: a comma inside a number is ambiguous, so write 1500 or 1.5'
        : `is not a known key. The nearest valid key is "${nearest(key, Object.keys(schema.properties!))}"`;
      return { keys: [...keys, key], text };
    }
    case 'required':
      return { keys: [...keys, error.params.missingProperty as string], text: 'is required' };
    case 'enum': {
      const suggestion = nearest(String(error.data), schema.enum!);
      return {
        keys,
        text: `must be one of ${schema.enum!.join(', ')}, but is ${given}. The nearest is "${suggestion}"`,
      };
    }
    case 'minimum':
    case 'maximum':
      return { keys, text: `must be within the limits of ${schema.minimum} and ${schema.maximum}, but is ${given}` };
    case 'minLength':
      return { keys, text: 'is empty. In YAML, put quotes around a value that starts with #' };
    case 'maxLength':
    case 'maxItems':
      return { keys, text: `is longer than the limit of ${error.params.limit as number}` };
    case 'type':
      return { keys, text: `must be ${TYPE_NAMES[schema.type!]}, but is ${given}` };
    case 'callable':
      return { keys, text: `must be a function, but is ${given}` };
    case 'anyOf':
      return { keys, text: `cannot be ${given}. ${schema.description!.replace(/\.$/, '')}` };
    default:
      return { keys, text: error.message ?? 'is not valid' };
  }
}
