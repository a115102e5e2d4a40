import { setTimeout as sleep } from 'node:timers/promises';
import type { CleanUp } from '../../../common/clean-up.js';
import { firstLine, systemCode } from '../../../common/errors.js';
import { LIMITS } from '../../../common/limits.js';
import { present, round } from '../../../common/numbers.js';
import { listenOnLoopback } from '../../../common/server.js';
import { plural } from '../../../common/text.js';
import { monotonicMs } from '../../../common/time.js';
import { warning, type Warning } from '../../../common/warnings.js';
import { type Happening, placedHappening } from '../../../recording/activity.js';
import type { Probe } from '../probe.js';
import { partialWarnings } from '../waterfall/record.js';
import { SpanReceiver } from './receiver.js';

/** OpenTelemetry's SDKs send a batch every 5 s unless told otherwise. */
const USUAL_BATCH_MS = 5000;
/** An exporter whose spans all come sooner than this sends no such batches. */
const PROMPT_MS = 500;
/** Two programs on one machine can tell the time this differently. */
const SAME_CLOCK_MS = 50;

interface RunTime {
  fromMs: number;
  toMs: number;
  frameAt: (atMs: number) => number;
}

/** How long after the last run its spans may still be on their way. */
function patienceMs({ batches, lateMs }: SpanReceiver): number {
  if (batches === 0) return 1000 * LIMITS.spanWaitS;
  const isPrompt = batches > 1 && lateMs.max < PROMPT_MS;
  return Math.min(
    1000 * LIMITS.spanWaitS,
    isPrompt ? 2 * PROMPT_MS : Math.max(USUAL_BATCH_MS, lateMs.max) + 2 * PROMPT_MS,
  );
}

function placedSpans({ ledger: { entries } }: SpanReceiver, runs: RunTime[]): Happening[] {
  const names = new Map(entries.map(({ id, name }) => [id, name]));
  return runs.flatMap(({ fromMs, toMs, frameAt }) =>
    entries
      .filter(({ startMs, endMs }) => startMs < toMs && endMs > fromMs)
      .map(({ kind, name, parentId, startMs, endMs }) =>
        placedHappening(
          {
            kind,
            name,
            parent: parentId ? names.get(parentId) : undefined,
            startMs: Math.max(fromMs, startMs),
            endMs: Math.min(toMs, endMs),
          },
          frameAt,
        ),
      ),
  );
}

function clockFault({ lateMs: { min: least } }: SpanReceiver, placed: Happening[]): string | undefined {
  if (least < -SAME_CLOCK_MS)
    return `A span ended ${round(-least / 1000, 1)} s after it came, so the server's clock is ahead`;
  return least < Infinity && (placed.length === 0 || least > 1000 * LIMITS.spanWaitS)
    ? `The spans ended ${round(least / 1000, 1)} s or more before they came, so the server's clock is behind, or they are of other work`
    : undefined;
}

function refusalWarnings({ refusals, refusedHost, untimed }: SpanReceiver, port: number): Warning[] {
  return present([
    ...[...refusals].map(
      (why) =>
        `A batch of spans was refused, since ${why}. The figures hold. Send OTLP over HTTP, as JSON or protobuf, in smaller batches if they are large.`,
    ),
    refusedHost === undefined
      ? undefined
      : `A sender got a 403, since it called this machine "${refusedHost}". The figures hold. Point it at 127.0.0.1:${port}, or from a container at host.docker.internal:${port}.`,
    untimed.count === 0
      ? undefined
      : `Left out ${plural(untimed.count, 'span')} with no start, or no end after it: the first was "${untimed.firstName}". The other spans and the figures hold. Correct its times in the server.`,
  ]).map((message) => warning('SPANS_REFUSED', message));
}

/** Takes the server's spans while the runs last, and for a little longer. Whatever goes wrong with them only warns. */
export function spansProbe(port: number, cleanUp: CleanUp): Probe {
  const [receiver, runs]: [SpanReceiver, RunTime[]] = [new SpanReceiver(), []];
  const without = (why: Warning[]): { spans: { happenings: Happening[]; warnings: Warning[] } } => ({
    spans: { happenings: [], warnings: why },
  });
  let listening: Promise<Error | void> | undefined;
  let fromMs = 0;
  return {
    async prepare() {
      listening ??= listenOnLoopback(receiver.listener, port, receiver.admits).then(
        (server) => cleanUp.add(() => server.close()),
        (error: Error) => error,
      );
      await listening;
      fromMs = monotonicMs();
    },
    watch: (_streams, _relay, bus) =>
      Promise.resolve({
        observe() {
          runs.push({ fromMs, toMs: monotonicMs(), frameAt: bus.placer() });
          return Promise.resolve({});
        },
      }),
    async finish() {
      const error = await listening;
      if (error) {
        const cause =
          systemCode(error) === 'EADDRINUSE' ? 'is taken, as by a collector' : `cannot be opened (${firstLine(error)})`;
        const message = `Port ${port} ${cause}, so the waterfall has no spans. The figures hold. Give \`spans\` a free port, and point the exporter at it.`;
        return without([warning('SPANS_PORT_TAKEN', message)]);
      }
      while (monotonicMs() < (runs.at(-1)?.toMs ?? 0) + patienceMs(receiver)) await sleep(50);
      const warnings = refusalWarnings(receiver, port);
      if (receiver.batches === 0 && warnings.length === 0) {
        const message = `No span came during the runs, or within ${LIMITS.spanWaitS} s of them. The figures hold. Point the server's exporter at http://127.0.0.1:${port}/v1/traces, by HTTP and not gRPC. On Linux, a container needs the host's network to reach it.`;
        return without([warning('SPANS_MISSING', message)]);
      }
      const happenings = placedSpans(receiver, runs);
      const fault = clockFault(receiver, happenings);
      if (fault)
        return without([
          ...warnings,
          warning(
            'SPANS_CLOCK_OFF',
            `${fault}. They are left out, and the figures hold. Run the server on this machine's clock.`,
          ),
        ]);
      return { spans: { happenings, warnings: [...warnings, ...partialWarnings([...receiver.ledger.dropped])] } };
    },
  };
}
