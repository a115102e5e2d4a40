import { round } from '../../../common/numbers.js';

/** Chrome ends an aborted slice and begins the next within one callback. */
const ABORT_GAP_US = 200;

export interface PeakEdge {
  kind: 'begin' | 'end';
  /** Edges of one slice share it, but so do later slices. */
  track: string;
  timeUs: number;
  aborted?: boolean;
}

export interface Slice {
  startUs: number;
  state: 'complete' | 'aborted' | 'unfinished';
  /** Only a complete slice's is a latency. */
  lengthMs: number;
}

/** Pairs the edges of one unbroken trace, which may come in any order. */
export function pairEdges(edges: PeakEdge[]): Slice[] {
  const sorted = edges.toSorted(
    (a, b) => a.timeUs - b.timeUs || Number(a.kind === 'begin') - Number(b.kind === 'begin'),
  );
  const slices: Slice[] = [];
  const open = new Map<string, { begin: PeakEdge; slice: Slice }>();
  sorted.forEach((edge, i) => {
    if (edge.kind === 'begin') {
      const slice: Slice = { startUs: edge.timeUs, state: 'unfinished', lengthMs: 0 };
      slices.push(slice);
      open.set(edge.track, { begin: edge, slice });
      return;
    }
    const opened = open.get(edge.track);
    if (!opened) return;
    open.delete(edge.track);
    const next = sorted[i + 1];
    // JSON has the flag on the begin, protobuf on the end. If a Chrome has it on neither, the timing still tells.
    const flag = edge.aborted || (opened.begin.aborted ?? edge.aborted);
    const aborted = flag ?? (next?.kind === 'begin' && next.timeUs - edge.timeUs < ABORT_GAP_US);
    opened.slice.state = aborted ? 'aborted' : 'complete';
    opened.slice.lengthMs = round((edge.timeUs - opened.begin.timeUs) / 1000);
  });
  return slices;
}
