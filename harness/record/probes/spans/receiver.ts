import type { IncomingMessage, ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { firstLine, systemCode } from '../../../common/errors.js';
import { Ledger } from '../../../common/ledger.js';
import { formatBytes, LIMITS } from '../../../common/limits.js';
import { RunningStats } from '../../../common/numbers.js';
import { isLoopbackHost } from '../../../common/server.js';
import { shortened } from '../../../common/text.js';
import { monotonicMs } from '../../../common/time.js';
import { isGzip } from '../../../environment/tracing/read/read-trace.js';
import { decodeSpans, hasTimes, type ServerSpan } from '../../../judge/probes/spans/otlp.js';

const TOO_LARGE = `it is over the limit of ${formatBytes(LIMITS.spanBodyBytes)}`;
/** What a container calls this machine. No web page can own a name under .internal. */
const CONTAINER_HOST = /^host\.(docker|containers)\.internal:\d+$/;

/** The wall clock less the monotonic one. It is read as it ticks, since it counts whole milliseconds. */
function wallOffsetMs(): number {
  const before = Date.now();
  let now = before;
  while (now === before) now = Date.now();
  return now - monotonicMs();
}

async function bodyOf(request: IncomingMessage): Promise<Buffer> {
  const parts: Buffer[] = [];
  let bytes = 0;
  // It is read to its end, so that the exporter gets its answer.
  for await (const part of request as AsyncIterable<Buffer>)
    if ((bytes += part.length) <= LIMITS.spanBodyBytes) parts.push(part);
  if (bytes > LIMITS.spanBodyBytes) throw new Error(TOO_LARGE);
  const body = Buffer.concat(parts);
  if (!isGzip(body)) return body;
  return promisify(gunzip)(body, { maxOutputLength: LIMITS.spanBodyBytes }).catch((error: unknown) => {
    throw new Error(systemCode(error) === 'ERR_BUFFER_TOO_LARGE' ? TOO_LARGE : 'its gzip is damaged');
  });
}

/** Takes spans by OTLP over HTTP, and keeps them with their times on our monotonic clock. */
export class SpanReceiver {
  readonly ledger = new Ledger<ServerSpan & { kind: 'span' }>();
  readonly refusals = new Set<string>();
  /** The latest name by which a sender called this machine, and was refused for it. */
  refusedHost: string | undefined;
  /** The spans that were left out for their times. */
  readonly untimed = { count: 0, firstName: '' };
  batches = 0;
  /** How long after its end a span came. Under 0, the server's clock is ahead. */
  readonly lateMs = new RunningStats();
  readonly #offsetMs = wallOffsetMs();

  readonly admits = (host: string): boolean => {
    if (isLoopbackHost(host) || CONTAINER_HOST.test(host)) return true;
    this.refusedHost = shortened(host, 80);
    return false;
  };

  readonly listener = (request: IncomingMessage, response: ServerResponse): void => {
    const isJson = /json/i.test(request.headers['content-type'] ?? '');
    const accept = (): unknown =>
      response
        .writeHead(200, { 'Content-Type': isJson ? 'application/json' : 'application/x-protobuf' })
        .end(isJson ? '{}' : '');
    const refuse = (error: unknown): void => {
      this.refusals.add(firstLine(error));
      response.writeHead(firstLine(error) === TOO_LARGE ? 413 : 400).end();
    };
    if (request.method !== 'POST') response.writeHead(405).end();
    // One endpoint often serves all three signals.
    else if (/\/v1\/(metrics|logs)/.test(request.url ?? '')) request.resume().on('end', accept);
    else this.#take(request, isJson).then(accept, refuse);
  };

  async #take(request: IncomingMessage, isJson: boolean): Promise<void> {
    const spans = decodeSpans(await bodyOf(request), isJson);
    const nowMs = monotonicMs();
    if (spans.length > 0) this.batches++;
    for (const span of spans) {
      // LiveKit Agents sends some that end before they start.
      if (!hasTimes(span)) {
        if (this.untimed.count++ === 0) this.untimed.firstName = shortened(span.name, 80);
        continue;
      }
      const [startMs, endMs] = [span.startMs - this.#offsetMs, span.endMs - this.#offsetMs];
      this.lateMs.add(nowMs - endMs);
      this.ledger.add({ ...span, kind: 'span', startMs, endMs });
    }
  }
}
