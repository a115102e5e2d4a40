import { closeSync, createReadStream, createWriteStream, openSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { copyFile, mkdir, rename, rm } from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type { TraceEvent } from './read/event.js';
import { readTrace } from './read/read-trace.js';

/** Marks, in a joined trace, a stretch that was not recorded. */
export const GAP_EVENT = 'TraceSegmentGap';

/** One unbroken stretch of tracing, in a file. */
export interface Segment {
  file: string;
  /** When tracing was last known to be off before it began, and first known to be on. */
  gapBefore?: { startUs: number; endUs: number };
}

/** Drops the oldest segments until the rest fit in `maxBytes`. The newest always stays. */
export function trimSegments(segments: Segment[], maxBytes: number): void {
  let bytes = segments.reduce((sum, { file }) => sum + statSync(file).size, 0);
  while (bytes > maxBytes && segments.length > 1) {
    const { file } = segments.shift()!;
    bytes -= statSync(file).size;
    rmSync(file);
  }
}

/** Writes JSON segments as one trace. Each gets async ids of its own, so that no viewer can pair a slice across a gap. */
export async function joinSegments(segments: Segment[], file: string, stripsArguments = false): Promise<void> {
  const descriptor = openSync(file, 'w');
  try {
    let text = '{"traceEvents":[';
    let separator = '';
    const write = (event: TraceEvent): void => {
      text += separator + JSON.stringify(event);
      separator = ',\n';
      if (text.length < 1 << 20) return;
      writeFileSync(descriptor, text);
      text = '';
    };
    for (const [index, { file: source, gapBefore }] of segments.entries()) {
      if (index > 0 && gapBefore) {
        write({
          name: GAP_EVENT,
          cat: 'audio-latency',
          ph: 'X',
          ts: gapBefore.startUs,
          dur: gapBefore.endUs - gapBefore.startUs,
          pid: 0,
          tid: 0,
        });
      }
      await readTrace(source, {
        onEvent: (event) => write(withOwnId(stripsArguments ? withoutArguments(event) : event, index)),
      });
    }
    writeFileSync(descriptor, `${text}]}\n`);
  } finally {
    closeSync(descriptor);
  }
}

/** With the mark that Chrome's own filter leaves. The names of threads and processes stay, since viewers need them. */
export function withoutArguments(event: TraceEvent): TraceEvent {
  if (event.ph === 'M' && ['thread_name', 'process_name'].includes(event.name)) return event;
  return { ...event, args: Object.fromEntries(Object.keys(event.args ?? {}).map((name) => [name, '__stripped__'])) };
}

function withOwnId(event: TraceEvent, segment: number): TraceEvent {
  const own = (id: string | number | undefined): string | undefined =>
    id === undefined ? undefined : `${id}${segment.toString(16).padStart(5, '0')}`;
  return {
    ...event,
    id: own(event.id),
    id2: event.id2 && { local: own(event.id2.local), global: own(event.id2.global) },
  };
}

/** Copies a trace to `target`, gzipped if the name asks for it. A failure leaves no part of it there. */
export async function deliver(source: string, target: string): Promise<void> {
  await mkdir(path.dirname(target), { recursive: true });
  const partial = `${target}.${process.pid}.partial`;
  try {
    if (/\.gz$/i.test(target))
      await pipeline(createReadStream(source), createGzip({ level: 3 }), createWriteStream(partial));
    else await copyFile(source, partial);
    await rename(partial, target);
  } finally {
    await rm(partial, { force: true });
  }
}
