import { type TObject, type TOptional, type TProperties, type TSchema, type TUnsafe, Type } from '@sinclair/typebox';
import type { Unit } from './quantity.js';

/** The parts of a JSON Schema that we walk. Those from `unit` on are ours, and are not published. */
export interface SchemaNode {
  type?: string;
  description?: string;
  default?: unknown;
  enum?: string[];
  minimum?: number;
  maximum?: number;
  properties?: Record<string, SchemaNode>;
  items?: SchemaNode;
  minItems?: number;
  maxItems?: number;
  /** For a group whose keys are the user's own names. */
  additionalProperties?: SchemaNode | boolean;
  anyOf?: SchemaNode[];
  unit?: Unit;
  /** The key that a lone value stands for, as in `network: wifi`. */
  shorthand?: string;
  /** The value is a path, relative to the scenario's file, of this kind of thing. */
  path?: 'scenario' | 'folder' | 'page' | 'program' | 'signal' | 'file' | 'played' | 'noise';
  /** The key can change the latency, so a baseline keeps its value. */
  defines?: boolean;
  /** The value may be a password, so it is never stored. */
  secret?: boolean;
  /** The value is a function, which only code can give. */
  callable?: boolean;
}

export const OWN_KEYWORDS = ['unit', 'shorthand', 'path', 'defines', 'secret'];

export function marked<T extends TSchema>(marks: Pick<SchemaNode, 'path' | 'defines' | 'secret'>, schema: T): T {
  return { ...schema, ...marks };
}

/** A copy of `value` in which each part has been through `change`, the innermost first. */
export function mapBySchema(
  schema: SchemaNode,
  value: unknown,
  change: (node: SchemaNode, value: unknown, keys: (string | number)[]) => unknown,
  keys: (string | number)[] = [],
): unknown {
  const inner = (node: SchemaNode | undefined, child: unknown, key: string | number): unknown =>
    node && child !== undefined ? mapBySchema(node, child, change, [...keys, key]) : child;
  // One path, or a list of them.
  if (schema.path && Array.isArray(value)) return value.map((item, i) => change(schema, item, [...keys, i]));
  let copy = value;
  if (Array.isArray(value)) copy = value.map((item, i) => inner(schema.items, item, i));
  else if (schema.properties && typeof value === 'object' && value !== null) {
    copy = Object.fromEntries(
      Object.entries(value).map(([key, child]) => [key, inner(schema.properties![key], child, key)]),
    );
  }
  return change(schema, copy, keys);
}

export type Field<T> = TOptional<TUnsafe<T>>;

export function field<T>(schema: SchemaNode & Record<string, unknown>): Field<T> {
  return Type.Optional(Type.Unsafe<T>(schema));
}

export function quantity(unit: Unit, range: [number, number], description: string, usual?: number): Field<number> {
  const type = unit === 'count' || unit === 'bit/s' ? 'integer' : 'number';
  return field({ type, unit, minimum: range[0], maximum: range[1], description, default: usual });
}

export function flag(description: string, usual?: boolean): Field<boolean> {
  return field({ type: 'boolean', description, default: usual });
}

export function text(description: string, usual?: string): Field<string> {
  return field({ type: 'string', minLength: 1, maxLength: 4096, description, default: usual });
}

export function callable(description: string): Field<() => Promise<unknown>> {
  return field({ callable: true, description });
}

export function choice<const T extends string>(
  values: readonly T[],
  description: string,
  usual?: NoInfer<T>,
): Field<T> {
  return field({ type: 'string', enum: [...values], description, default: usual });
}

export function group<T extends TProperties>(
  description: string,
  properties: T,
  shorthand?: string,
): TOptional<TObject<T>> {
  const object: TObject<T> = Type.Object(properties, { description, additionalProperties: false, shorthand });
  return Type.Optional<TObject<T>>(object);
}

export function list<T extends TSchema>(description: string, items: T): Field<T['static'][]> {
  return field({ type: 'array', items, maxItems: 1000, description });
}

/** The schema as editors get it: standard keywords only, with the units and shorthands that we also accept. */
export function publish(node: SchemaNode): object {
  const { description, unit, shorthand } = node;
  const schema = {
    ...Object.fromEntries(Object.entries(node).filter(([key]) => !OWN_KEYWORDS.includes(key))),
    properties:
      node.properties &&
      Object.fromEntries(Object.entries(node.properties).map(([key, child]) => [key, publish(child)])),
    items: node.items && publish(node.items),
    ...(typeof node.additionalProperties === 'object' && { additionalProperties: publish(node.additionalProperties) }),
    anyOf: node.anyOf?.map(publish),
  };
  if (unit) return { description, anyOf: [schema, { type: 'string', pattern: '^\\s*[-+]?[0-9.]' }] };
  return shorthand ? { description, anyOf: [schema, publish(node.properties![shorthand]!)] } : schema;
}
