/** Something that a page or a server did. It holds names, sizes and times, and nothing that was said or sent. */
export interface Happening {
  /**
   * A `mark` and a `measure` are the page's own, and a `task` blocked it. `server` is a request's Server-Timing. A
   * `message` came in, and one that was `sent` went out. A `span` is from OpenTelemetry.
   */
  kind: 'mark' | 'measure' | 'task' | 'request' | 'server' | 'message' | 'sent' | 'span' | 'browser';
  name: string;
  frame: number;
  /** For messages that follow each other closely, the last of them. */
  endFrame: number;
  firstByteFrame?: number;
  bytes?: number;
  count?: number;
  /** The name of the span that holds it. */
  parent?: string;
}

/** The same on another clock, before it has been placed on the bus. */
export interface TimedHappening extends Omit<Happening, 'frame' | 'endFrame' | 'firstByteFrame'> {
  startMs: number;
  endMs: number;
  firstByteMs?: number;
}

/** The delays that the browser itself tells a page of. */
export interface ToldDelays {
  captureMs?: number;
  /** In the browser's voice processing, after that. */
  processingMs?: number;
  outputMs?: number;
  /** In Web Audio, on the way into a call and out of it. */
  graphMs?: number;
}

/** What a user's pages did in one run. */
export interface PageActivity extends ToldDelays {
  happenings: Happening[];
}

export function placedHappening(
  { startMs, endMs, firstByteMs, ...rest }: TimedHappening,
  frameAt: (ms: number) => number,
): Happening {
  return {
    ...rest,
    frame: frameAt(startMs),
    endFrame: frameAt(endMs),
    firstByteFrame: firstByteMs && frameAt(firstByteMs),
  };
}
