import path from 'node:path';
import { HIDDEN, hiddenBy, type OnHidden, publicArguments, publicUrl } from '../common/secrets.js';
import { isRecord } from './coerce.js';
import { mapBySchema, type SchemaNode } from './fields.js';
import { namesOf } from './presets.js';
import { isWebUrl, type Scenario } from './scenario.js';
import { measuringKeys, scenarioSchema, subjectKeys } from './schema.js';

/** Any keys of a scenario, such as a baseline's definition, as they may be shown. A second pass changes nothing. */
export function withoutSecrets<Keys extends object>(keys: Keys, onHidden?: OnHidden): Keys {
  const copy = mapBySchema(scenarioSchema, keys, (node, value, place) => {
    if (node.secret) {
      onHidden?.(String(value), true);
      return HIDDEN;
    }
    if (node.path === 'page' && typeof value === 'string') return publicUrl(value, onHidden);
    if (!Array.isArray(value)) return value;
    const words = value.map(String);
    if (place.at(-1) === 'command') return [...words.slice(0, 1), ...publicArguments(words.slice(1), onHidden)];
    return place.at(-1) === 'args' ? publicArguments(words, onHidden) : (value as unknown);
  }) as Partial<Scenario>;
  if (copy.compare?.reference) copy.compare.reference = withoutSecrets(copy.compare.reference, onHidden);
  return copy as Keys;
}

/** The values to keep out of what the app prints. */
export function secretsOf(scenario: Scenario): string[] {
  return hiddenBy((onHidden) => withoutSecrets(scenario, onHidden));
}

/** A scenario as it may be stored and passed around: with no secret, and with its paths cut to names. */
export function portable({ compare, ...scenario }: Scenario): Scenario {
  const copy = mapBySchema(scenarioSchema, withoutSecrets(scenario), (node, value) => {
    if (node.secret) return undefined;
    return node.path && typeof value === 'string' && !isWebUrl(value) ? path.basename(value) : value;
  }) as Scenario;
  return { ...copy, compare: compare && { ...compare, reference: portable(compare.reference) } };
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

/** A baseline's definition as `definitionOf` would give it. Earlier releases kept secrets in it. */
export function updatedDefinition(definition: Record<string, unknown>, { page }: Scenario): Record<string, unknown> {
  const urls = [page?.url, page?.receiver?.url];
  // They also cut a local page's URL at its last slash, even one in its query.
  const mended = mapBySchema(scenarioSchema, definition, (node, value) => {
    const whole = node.path === 'page' && urls.find((url) => url && !isWebUrl(url) && path.basename(url) === value);
    return whole ? path.basename(publicUrl(whole)) : value;
  });
  return withoutSecrets(mended as Record<string, unknown>);
}
