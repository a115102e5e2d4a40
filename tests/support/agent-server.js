// The server of fixtures/pages/served-agent.html, which OpenTelemetry's SDK instruments.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { OTLPTraceExporter as JsonExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { OTLPTraceExporter as ProtobufExporter } from '@opentelemetry/exporter-trace-otlp-proto';
import { BasicTracerProvider, BatchSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { WebSocketServer } from 'ws';
import { listenOnLoopback } from '../../harness/common/server.js';
import { buzz } from './conversations.js';
import { fixture } from './test.js';

export async function freePort() {
  const server = await listenOnLoopback(() => undefined);
  await server.close();
  return Number(new URL(server.origin).port);
}

export function tracing(port, { isJson, compression, batchMs = 100 } = {}) {
  const exporter = new (isJson ? JsonExporter : ProtobufExporter)({
    url: `http://127.0.0.1:${port}/v1/traces`,
    compression,
  });
  return new BasicTracerProvider({
    spanProcessors: [new BatchSpanProcessor(exporter, { scheduledDelayMillis: batchMs })],
  });
}

export async function startServedAgent(spansPort) {
  const [provider, listeners] = [spansPort && tracing(spansPort), new Set()];
  async function stage(name, ms) {
    const span = provider?.getTracer('agent').startSpan(name, { attributes: { said: 'SECRET' } });
    await sleep(ms);
    span?.end();
  }
  const eventStream = (response) => response.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('\n');
  const server = createServer(async ({ url }, response) => {
    const { pathname, searchParams } = new URL(url, 'http://127.0.0.1');
    if (pathname === '/events') return (eventStream(response), listeners.add(response));
    if (pathname.startsWith('/transcribe')) {
      await stage('stt', 100);
      for (const listener of listeners) listener.write('event: status\ndata: SECRET\n\n');
      return response.writeHead(200, { 'Server-Timing': 'queue;dur=30, decode;dur=60;desc="SECRET"' }).end('SECRET');
    }
    if (pathname === '/think') {
      eventStream(response);
      await stage('llm', Number(searchParams.get('thinkMs') ?? 200));
      return response.end('data: {"type":"delta","text":"SECRET"}\n\n');
    }
    const [type, file] = pathname.endsWith('.js')
      ? ['text/javascript', 'cases/common.js']
      : ['text/html', 'pages/served-agent.html'];
    response.writeHead(200, { 'Content-Type': type }).end(readFileSync(fixture(file)));
  });
  const sockets = new WebSocketServer({ server }).on('connection', (socket, { url }) =>
    socket.on('message', async () => {
      const [answer, flood] = [buzz(700), Number(new URL(url, 'http://127.0.0.1').searchParams.get('flood'))];
      await stage('tts', 80);
      for (let at = 0; at < answer.length; at += 960) socket.send(answer.slice(at, at + 960));
      for (let i = 0; i < flood; i++) socket.send(JSON.stringify({ type: `note ${i}` }));
    }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    async close() {
      sockets.clients.forEach((socket) => socket.terminate());
      server.close().closeAllConnections();
      await provider?.shutdown().catch(() => undefined);
    },
  };
}
