import { type TObject, type TOptional, type TProperties, type TSchema, type TUnsafe, Type } from '@sinclair/typebox';
import type { Unit } from './quantity.js';

/** The parts of a JSON Schema that we walk. `unit` and `shorthand` are ours, and are not published. */
export interface SchemaNode {
  type?: string;
  description?: string;
  default?: unknown;
  enum?: string[];
  minimum?: number;
  maximum?: number;
  properties?: Record<string, SchemaNode>;
  items?: SchemaNode;
  anyOf?: SchemaNode[];
  unit?: Unit;
  /** The key that a lone value stands for, as in `network: wifi`. */
  shorthand?: string;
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
export function publish({ unit, shorthand, ...node }: SchemaNode): object {
  const { description } = node;
  const schema = {
    ...node,
    properties:
      node.properties &&
      Object.fromEntries(Object.entries(node.properties).map(([key, child]) => [key, publish(child)])),
    items: node.items && publish(node.items),
    anyOf: node.anyOf?.map(publish),
  };
  if (unit) return { description, anyOf: [schema, { type: 'string', pattern: '^\\s*[-+]?[0-9.]' }] };
  return shorthand ? { description, anyOf: [schema, publish(node.properties![shorthand]!)] } : schema;
}
