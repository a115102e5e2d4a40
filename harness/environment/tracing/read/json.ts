import { parse as parseLeniently, type ParseError } from 'jsonc-parser';
import { LatencyError } from '../../../common/errors.js';
import { LIMITS } from '../../../common/limits.js';
import {
  checkEventSize,
  malformed,
  type ReadOutcome,
  type Selection,
  type TraceEvent,
  type TraceParser,
} from './event.js';

const [QUOTE, BACKSLASH, SLASH, STAR, NEWLINE, COMMA, COLON, SPACE] = Buffer.from('"\\/*\n,: ') as unknown as number[];
const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] = Buffer.from('{}[]') as unknown as number[];
const EVENTS_KEY = 'traceEvents';

/** An object with no list, comment or escape in it, and objects within it to this depth. */
const plainObject = (depth: number): string =>
  String.raw`\{[^"{}[\]/]*(?:(?:"[^"\\]*"${depth > 0 ? `|${plainObject(depth - 1)}` : ''})[^"{}[\]/]*)*\}`;
/** Nearly every event is one, and a pattern finds its end several times as fast as counting does. */
const PLAIN_EVENT = new RegExp(plainObject(2), 'y');

enum In {
  Structure,
  String,
  Escape,
  Slash,
  LineComment,
  BlockComment,
  BlockCommentStar,
}

/**
 * Finds the events of a JSON trace by counting brackets, and parses only the wanted ones.
 * Streaming JSON libraries build every value, which is several times too slow for traces of gigabytes.
 */
export class JsonTraceParser implements TraceParser {
  #state = In.Structure;
  #depth = 0;
  #form: 'unknown' | 'array' | 'object' = 'unknown';
  /** The depth just inside the list of events while we are in it, or else -1. */
  #listDepth = -1;
  #sawList = false;
  /** The start of the latest string among the top object's keys and values. */
  #topString = '';
  /** The pieces so far of an event that runs over the end of a chunk. */
  #pieces: Buffer[] | undefined;
  #piecesBytes = 0;
  #offset = 0;
  readonly #wanted: RegExp | undefined;

  constructor(private readonly selection: Selection) {
    const names = selection.names?.map((name) =>
      Buffer.from(JSON.stringify(name))
        .toString('latin1')
        .replace(/[^\w ]/g, '\\$&'),
    );
    this.#wanted = names && new RegExp(names.join('|'));
  }

  push(chunk: Buffer): void {
    let state = this.#state;
    let depth = this.#depth;
    let eventStart = this.#pieces ? 0 : -1;
    const text = chunk.toString('latin1');
    for (let i = 0; i < chunk.length; i++) {
      let byte = chunk[i]!;
      if (state === In.String) {
        const from = i;
        while (byte !== QUOTE && byte !== BACKSLASH && ++i < chunk.length) byte = chunk[i]!;
        if (depth === 1 && this.#topString.length <= EVENTS_KEY.length) {
          this.#topString += chunk.toString('latin1', from, Math.min(i, from + 2 * EVENTS_KEY.length));
        }
        if (i < chunk.length) state = byte === QUOTE ? In.Structure : In.Escape;
      } else if (state !== In.Structure) {
        state = this.#afterRareState(state, byte, i);
      } else if (byte === QUOTE && depth > 0 && depth !== this.#listDepth) {
        state = In.String;
        if (depth === 1) this.#topString = '';
      } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
        if (depth === this.#listDepth) {
          if (byte === OPEN_ARRAY) throw this.#unexpected(i);
          PLAIN_EVENT.lastIndex = i;
          if (PLAIN_EVENT.test(text)) {
            const end = PLAIN_EVENT.lastIndex;
            if (this.#isWanted(text.slice(i, end))) this.#emit(chunk.toString('utf8', i, end));
            i = end - 1;
            continue;
          }
          eventStart = i;
        } else if (depth <= 1) this.#openOuter(byte, depth, i);
        if (++depth > LIMITS.traceDepth) {
          throw new LatencyError('LIMIT_EXCEEDED', `it nests deeper than the limit of ${LIMITS.traceDepth} levels.`);
        }
      } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
        if (--depth < 0) throw this.#unexpected(i);
        if (depth === this.#listDepth) {
          this.#finishEvent(chunk, eventStart, i + 1);
          eventStart = -1;
        } else if (depth < this.#listDepth) this.#listDepth = -1;
      } else if (byte === SLASH) {
        state = In.Slash;
      } else if ((depth === 0 || depth === this.#listDepth) && byte > SPACE! && byte !== COMMA) {
        throw this.#unexpected(i);
      } else if (depth === 1 && byte > SPACE! && byte !== COLON) this.#topString = '';
    }
    if (eventStart >= 0) {
      (this.#pieces ??= []).push(chunk.subarray(eventStart));
      checkEventSize((this.#piecesBytes += chunk.length - eventStart));
    }
    this.#state = state;
    this.#depth = depth;
    this.#offset += chunk.length;
  }

  end(): ReadOutcome {
    if (!this.#sawList)
      throw malformed(this.#form === 'unknown' ? 'it is empty' : `it is JSON, but has no "${EVENTS_KEY}" list`);
    // The format lets a bare list stay open, so that a writer can stop at any time.
    const openDepth = this.#form === 'array' ? 1 : 0;
    return { truncated: this.#depth > openDepth, dataLost: false };
  }

  #afterRareState(state: In, byte: number, index: number): In {
    if (state === In.Escape) return In.String;
    if (state === In.LineComment) return byte === NEWLINE ? In.Structure : state;
    if (state === In.Slash) {
      if (byte !== SLASH && byte !== STAR) throw this.#unexpected(index);
      return byte === SLASH ? In.LineComment : In.BlockComment;
    }
    if (state === In.BlockCommentStar && byte === SLASH) return In.Structure;
    return byte === STAR ? In.BlockCommentStar : In.BlockComment;
  }

  #openOuter(byte: number, depth: number, index: number): void {
    if (depth === 0) {
      if (this.#form !== 'unknown') throw this.#unexpected(index);
      this.#form = byte === OPEN_ARRAY ? 'array' : 'object';
    }
    if (byte === OPEN_ARRAY && (depth === 0 || this.#topString === EVENTS_KEY)) {
      this.#listDepth = depth + 1;
      this.#sawList = true;
    }
  }

  #finishEvent(chunk: Buffer, start: number, end: number): void {
    if (this.#pieces) {
      chunk = Buffer.concat([...this.#pieces, chunk.subarray(0, end)]);
      [start, end, this.#pieces, this.#piecesBytes] = [0, chunk.length, undefined, 0];
    }
    checkEventSize(end - start);
    if (this.#isWanted(chunk.toString('latin1', start, end))) this.#emit(chunk.toString('utf8', start, end));
  }

  #isWanted(bytesAsText: string): boolean {
    return this.#wanted?.test(bytesAsText) ?? true;
  }

  #emit(text: string): void {
    const event = parseEvent(text);
    if (this.selection.names?.includes(event.name) ?? true) this.selection.onEvent(event);
  }

  #unexpected(index: number): LatencyError {
    return malformed(`it is not a trace: unexpected text at byte ${this.#offset + index}`);
  }
}

function parseEvent(text: string): TraceEvent {
  try {
    return JSON.parse(text) as TraceEvent;
  } catch {
    const errors: ParseError[] = [];
    const event = parseLeniently(text, errors, { allowTrailingComma: true }) as TraceEvent;
    if (errors.length > 0) throw malformed(`an event is not valid JSON: ${JSON.stringify(text.slice(0, 120))}`);
    return event;
  }
}
