import type { KeyPath } from './document.js';
import type { SchemaNode } from './fields.js';
import { parseQuantity } from './quantity.js';

export interface Complaint {
  keys: KeyPath;
  /** Reads on from the key's name. */
  text: string;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isBlank(value: unknown): boolean {
  return value === null || value === undefined || (typeof value === 'string' && /^(|~|null)$/i.test(value));
}

/** Turns values as people type them into what the schema wants. What it cannot turn, it leaves for ajv to refuse. */
export function coerce(schema: SchemaNode, value: unknown, keys: KeyPath, complaints: Complaint[]): unknown {
  if (schema.anyOf) {
    for (const branch of schema.anyOf.filter(({ type }) => (type === 'array') === Array.isArray(value))) {
      const refusals: Complaint[] = [];
      const coerced = coerce(branch, value, keys, refusals);
      if (refusals.length === 0) return coerced;
    }
    return value;
  }
  if (schema.properties ?? typeof schema.additionalProperties === 'object')
    return coerceGroup(schema, value, keys, complaints);
  if (schema.items) {
    if (isBlank(value)) return [];
    return Array.isArray(value) ? value.map((item, i) => coerce(schema.items!, item, [...keys, i], complaints)) : value;
  }
  if (schema.type === 'string' && typeof value === 'number') return String(value);
  if (schema.type === 'boolean' && (value === 0 || value === 1)) return value === 1;
  if (typeof value !== 'string') return value;

  const word = value.trim().toLowerCase();
  if (schema.enum) return schema.enum.find((option) => option.toLowerCase() === word) ?? value;
  if (schema.type === 'boolean' && /^(true|yes|on|1|false|no|off|0)$/.test(word)) return /^(true|yes|on|1)$/.test(word);
  if (!schema.unit) return value;
  const parsed = parseQuantity(value, schema.unit);
  if (typeof parsed === 'number') return parsed;
  complaints.push({ keys, text: parsed.complaint });
  return value;
}

function coerceGroup(schema: SchemaNode, value: unknown, keys: KeyPath, complaints: Complaint[]): unknown {
  if (isBlank(value)) return {};
  const given = typeof value === 'string' && schema.shorthand ? { [schema.shorthand]: value } : value;
  if (!isRecord(given)) return value;
  const properties = new Map(Object.entries(schema.properties ?? {}));
  return Object.fromEntries(
    Object.entries(given)
      .filter(([, child]) => child !== undefined)
      .map(([key, child]) => {
        const childSchema = properties.get(key) ?? schema.additionalProperties;
        return [key, typeof childSchema === 'object' ? coerce(childSchema, child, [...keys, key], complaints) : child];
      }),
  );
}

export type Complain = (keys: KeyPath, text: string) => void;
