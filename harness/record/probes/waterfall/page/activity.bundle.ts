// Runs in every frame of a user's app, and notes what it does and when.
import { Ledger } from '../../../../common/ledger.js';
import { clock } from '../../../../common/page/clock.js';
import { provide } from '../../../../common/page/wrap.js';
import type { DocumentLog } from '../../../../environment/input/clock.js';
import type { TimedHappening, ToldDelays } from '../../../../recording/activity.js';
import { followDelays, toldDelays } from './delays.js';
import { followMessages } from './messages.js';
import { requestName } from './names.js';

export interface ActivityLog extends DocumentLog, ToldDelays {
  entries: TimedHappening[];
  dropped: string[];
}

/** Messages of one name that come closer than this are kept as one entry. */
const STREAM_GAP_MS = 120;
const ENTRY_TYPES = ['mark', 'measure', 'longtask', 'resource', 'navigation'];

let ledger = new Ledger<TimedHappening>();

function noteInstant(kind: TimedHappening['kind'], name: string, bytes?: number, atMs = clock.now()): void {
  ledger.add({ kind, name, startMs: atMs, endMs: atMs, bytes, count: 1 }, (latest) => {
    if (atMs < latest.endMs || atMs - latest.endMs > STREAM_GAP_MS) return false;
    Object.assign(latest, { endMs: atMs, count: latest.count! + 1, bytes: bytes && bytes + (latest.bytes ?? 0) });
    return true;
  });
}

function noteRequest(entry: PerformanceResourceTiming): void {
  const { name, startTime, responseStart, responseEnd, encodedBodySize, serverTiming = [] } = entry;
  // Chromium fetches the icon by itself, as a tab begins to sound.
  if (!name.startsWith('http') || name.endsWith('/favicon.ico')) return;
  // Another origin tells only its start and its end, unless it sends Timing-Allow-Origin.
  const [firstByteMs, bytes] = [responseStart || undefined, encodedBodySize || undefined];
  ledger.add({ kind: 'request', name: requestName(name), startMs: startTime, endMs: responseEnd, firstByteMs, bytes });
  // The header gives lengths, and no times. They are laid end to end before the first byte, where they fit so.
  const timings = serverTiming.filter(({ duration }) => duration > 0);
  const totalMs = timings.reduce((sum, { duration }) => sum + duration, 0);
  const areInTurn = totalMs <= responseStart - startTime + 1;
  let endMs = areInTurn ? responseStart - totalMs : responseStart;
  for (const timing of timings) {
    if (areInTurn) endMs += timing.duration;
    ledger.add({
      kind: 'server',
      name: timing.name,
      startMs: endMs - timing.duration,
      endMs,
      parent: requestName(name),
    });
  }
}

function noteEntry(entry: PerformanceEntry): void {
  const { entryType, name, startTime: startMs, duration } = entry;
  const endMs = startMs + duration;
  if (entryType === 'mark') noteInstant('mark', name, undefined, startMs);
  else if (entryType === 'measure') ledger.add({ kind: 'measure', name, startMs, endMs });
  else if (entryType === 'longtask') ledger.add({ kind: 'task', name: 'long task', startMs, endMs });
  else noteRequest(entry as PerformanceResourceTiming);
}

export function install(): void {
  const observer = new PerformanceObserver((list) => list.getEntries().forEach(noteEntry));
  const clear = (): void => void (ledger = new Ledger());
  const take = (): ActivityLog | undefined => {
    observer.takeRecords().forEach(noteEntry);
    const [{ entries, dropped }, delays] = [ledger, toldDelays()];
    clear();
    const isEmpty = entries.length === 0 && Object.values(delays).every((ms) => ms === undefined);
    return isEmpty ? undefined : { originMs: clock.timeOrigin, entries, dropped: [...dropped], ...delays };
  };
  if (!provide('activity', { take, clear })) return;
  for (const type of ENTRY_TYPES)
    if (PerformanceObserver.supportedEntryTypes.includes(type)) observer.observe({ type });
  const noteInput = (event: Event): void =>
    ledger.add({ kind: 'browser', name: 'input', startMs: clock.timeStampOf(event), endMs: clock.now() });
  for (const type of ['keydown', 'pointerdown']) addEventListener(type, noteInput, { capture: true, passive: true });
  followMessages(noteInstant);
  followDelays();
}
