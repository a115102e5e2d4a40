import path from 'node:path';
import { isRecord } from './coerce.js';
import { mapBySchema, type SchemaNode } from './fields.js';
import { namesOf } from './presets.js';
import { isWebUrl, type Scenario } from './scenario.js';
import { measuringKeys, scenarioSchema, subjectKeys } from './schema.js';

/** A scenario as it may be stored and passed around: with no password, and with its paths cut to names. */
export function portable(scenario: Scenario): Scenario {
  const copy = mapBySchema(scenarioSchema, scenario, (node, value) => {
    if (node.secret) return undefined;
    return node.path && typeof value === 'string' && !isWebUrl(value) ? path.basename(value) : value;
  }) as Scenario;
  return { ...copy, compare: copy.compare && { ...copy.compare, reference: portable(copy.compare.reference) } };
}

function definingPart(node: SchemaNode, value: unknown): unknown {
  if (node.defines) return value;
  if (!node.properties || !isRecord(value)) return undefined;
  const parts = Object.entries(node.properties).map(([key, child]) => [key, definingPart(child, value[key])] as const);
  return parts.some(([, part]) => part !== undefined) ? Object.fromEntries(parts) : undefined;
}

/** The keys that can change the latency. */
export function definitionOf(scenario: Scenario): Record<string, unknown> {
  const stored = portable(scenario);
  const subject = Object.fromEntries(namesOf(subjectKeys).map((key) => [key, stored[key]]));
  const rest = definingPart({ properties: measuringKeys }, stored) as object;
  return JSON.parse(JSON.stringify({ ...subject, ...rest })) as Record<string, unknown>;
}
