import {
  findNodeAtLocation,
  type Node as JsonNode,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser';
import { isMap, isNode, isScalar, isSeq, parseDocument } from 'yaml';
import { type ErrorCode, firstLine, LatencyError } from '../common/errors.js';
import { displayPath, readBounded } from '../common/files.js';
import { LIMITS } from '../common/limits.js';
import { decodeText } from '../common/text.js';

export type KeyPath = (string | number)[];

/** Parsed input that can say where a key stands. */
export interface Document {
  value: unknown;
  /** `file:line` of the key, or of its nearest parent. */
  locate(keys: KeyPath): string;
}

interface Parsed {
  value: unknown;
  offsetOf(keys: KeyPath): number | undefined;
}

type Refuse = (offset: number, cause: string) => LatencyError;

export const DOCUMENT_EXTENSION = /\.(ya?ml|jsonc?)$/i;

/** Options given in code, checked like a file. */
export function inlineDocument(label: string, value: unknown): Document {
  return { value, locate: () => label };
}

export function readDocument(file: string, code: ErrorCode): Document {
  const text = decodeText(readBounded(file, LIMITS.documentBytes));
  const at = (offset: number): string => `${displayPath(file)}:${text.slice(0, offset).split('\n').length}`;
  const refuse: Refuse = (offset, cause) => new LatencyError(code, `${at(offset)}: ${cause}.`);
  const overLimit = (cause: string): LatencyError =>
    new LatencyError('LIMIT_EXCEEDED', `${displayPath(file)} ${cause}.`);
  const tooDeep = `nests deeper than the limit of ${LIMITS.documentDepth} levels`;
  // UTF-32, and UTF-16 with no byte-order mark, decode to text with zeros in it.
  const garbledAt = text.search(/[\0\uFFFD]/);
  if (garbledAt >= 0)
    throw new LatencyError(code, `${at(garbledAt)}: this line is not UTF-8 text.`, 'Save the file as UTF-8.');

  let parsed: Parsed;
  try {
    parsed = /\.jsonc?$/i.test(file) ? parseJson(text, refuse) : parseYaml(text, refuse);
  } catch (error) {
    if (error instanceof RangeError) throw overLimit(tooDeep);
    if (/excessive alias/i.test(firstLine(error))) throw overLimit(`expands over ${LIMITS.yamlAliases} YAML aliases`);
    if (error instanceof LatencyError) throw error;
    const alias = /^Unresolved alias.*?: (.*)/.exec(firstLine(error))?.[1];
    if (alias === undefined) throw refuse(0, firstLine(error));
    throw refuse(
      text.indexOf(`*${alias}`),
      'this alias has no anchor before it; put quotes around text that starts with *',
    );
  }
  if (nestsDeeperThan(parsed.value, LIMITS.documentDepth)) throw overLimit(tooDeep);
  return {
    value: parsed.value,
    locate(keys) {
      for (let length = keys.length; length > 0; length--) {
        const offset = parsed.offsetOf(keys.slice(0, length));
        if (offset !== undefined) return at(offset);
      }
      return at(0);
    },
  };
}

function nestsDeeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((child) => nestsDeeperThan(child, levels - 1));
}

function duplicateKey(key: string): string {
  return `duplicate key "${key}": it is unclear which value counts, so remove one`;
}

/** What text copied from a web page brings along, which a parser's own message would not name. */
function pastingFault(text: string, offset: number): string | undefined {
  const line = /.*/.exec(text.slice(text.lastIndexOf('\n', offset - 1) + 1))![0];
  if (line.startsWith('```')) return "this line is Markdown's code fence, so remove it";
  return line.includes('\u00a0') ? 'this line has a no-break space, so type its spaces again' : undefined;
}

function parseYaml(text: string, refuse: Refuse): Parsed {
  // The failsafe schema leaves every scalar as text, for our schema to type: a name like 1.10 or no stays itself.
  const document = parseDocument(text, { schema: 'failsafe', merge: true, prettyErrors: false, logLevel: 'error' });
  if (document.errors.some(({ code }) => code === 'RESOURCE_EXHAUSTION')) throw new RangeError();
  const [error] = document.errors;
  if (error?.code === 'DUPLICATE_KEY')
    throw refuse(error.pos[0], duplicateKey(/[^:\n]*/.exec(text.slice(error.pos[0]))![0]));
  if (error?.code === 'MULTIPLE_DOCS')
    throw refuse(error.pos[0], 'a second YAML document starts here; give it its own file');
  if (error) {
    // After a colon the parser quotes the file, perhaps at a password.
    const cause = pastingFault(text, error.pos[0]) ?? error.message.replace(/(?<=\w): .*/s, '');
    throw refuse(error.pos[0], `not valid YAML: ${cause}`);
  }
  return {
    value: document.toJS({ maxAliasCount: LIMITS.yamlAliases }),
    offsetOf(keys) {
      const parent: unknown = document.getIn(keys.slice(0, -1), true);
      const last = keys.at(-1);
      const node = isMap(parent)
        ? parent.items.find(({ key }) => isScalar(key) && key.value === last)?.key
        : isSeq(parent) && parent.items[Number(last)];
      return isNode(node) ? node.range?.[0] : undefined;
    },
  };
}

function parseJson(text: string, refuse: Refuse): Parsed {
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [error] = errors;
  if (error) {
    const around = text.slice(Math.max(0, error.offset - 4), error.offset + 3);
    const cause = printParseErrorCode(error.error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    const hint = /\d,\d/.test(around) ? '; a comma inside a number is ambiguous, so write 1500 or 1.5' : '';
    throw refuse(error.offset, `not valid JSON: ${pastingFault(text, error.offset) ?? cause + hint}`);
  }
  const toValue = (node: JsonNode): unknown => {
    if (node.type === 'array') return node.children!.map(toValue);
    if (node.type !== 'object') return node.value;
    const entries = new Map<string, unknown>();
    for (const property of node.children!) {
      const [key, value] = property.children as [JsonNode, JsonNode];
      if (entries.has(key.value as string)) throw refuse(key.offset, duplicateKey(key.value as string));
      entries.set(key.value as string, toValue(value));
    }
    return Object.fromEntries(entries);
  };
  return { value: root && toValue(root), offsetOf: (keys) => root && findNodeAtLocation(root, keys)?.offset };
}
