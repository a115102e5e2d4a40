// A LiveKit agent with its own voice detector and pipeline. Its three models are stand-ins that only wait, and its
// sound goes over a WebSocket. Usage: node server.mjs SPANS_PORT EXAMPLE_AGENT_FOLDER
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { initializeLogger, llm, stt, telemetry, tts, voice } from '@livekit/agents';
import { AudioFrame } from '@livekit/rtc-node';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-proto';
import { BatchSpanProcessor, NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { WebSocketServer } from 'ws';

const RATE_HZ = 16_000;
const WAITS_MS = { stt: 150, llm: 350, tts: 120 };
const ANSWER = new Int16Array(Uint8Array.from(readFileSync(`${process.argv[3]}/answer.wav`).subarray(44)).buffer);

initializeLogger({ pretty: false, level: 'error' });
const exporter = new OTLPTraceExporter({ url: `http://127.0.0.1:${process.argv[2]}/v1/traces` });
const provider = new NodeTracerProvider({ spanProcessors: [new BatchSpanProcessor(exporter)] });
provider.register();
process.env.OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT = 'false';
telemetry.setTracerProvider(provider);

class Ears extends stt.STT {
  label = 'stand-in';
  async _recognize() {
    await sleep(WAITS_MS.stt);
    const heard = { text: 'What time is it?', language: 'en', startTime: 0, endTime: 1, confidence: 1 };
    return { type: stt.SpeechEventType.FINAL_TRANSCRIPT, alternatives: [heard] };
  }
}

class Thought extends llm.LLMStream {
  async run() {
    await sleep(WAITS_MS.llm);
    this.queue.put({ id: 'answer', delta: { role: 'assistant', content: 'It is a quarter past three.' } });
  }
}

class Mind extends llm.LLM {
  label = () => 'stand-in';
  chat(options) {
    return new Thought(this, options);
  }
}

class Speech extends tts.ChunkedStream {
  label = 'stand-in';
  async run() {
    await sleep(WAITS_MS.tts);
    for (let at = 0; at < ANSWER.length; at += RATE_HZ / 10) {
      const part = ANSWER.slice(at, at + RATE_HZ / 10);
      const frame = new AudioFrame(part, RATE_HZ, 1, part.length);
      this.queue.put({ requestId: 'answer', segmentId: 'answer', frame, final: at + part.length === ANSWER.length });
    }
  }
}

class Mouth extends tts.TTS {
  label = 'stand-in';
  synthesize(text, ...rest) {
    return new Speech(text, this, ...rest);
  }
}

class SocketInput extends voice.AudioInput {
  constructor(socket) {
    super();
    const start = (controller) =>
      socket.on('message', (data) => {
        const samples = new Int16Array(Uint8Array.from(data).buffer);
        controller.enqueue(new AudioFrame(samples, RATE_HZ, 1, samples.length));
      });
    this.multiStream.addInputStream(new ReadableStream({ start }));
  }
}

class SocketOutput extends voice.AudioOutput {
  sentS = 0;
  constructor(socket) {
    super(RATE_HZ);
    this.socket = socket;
  }
  async captureFrame(frame) {
    await super.captureFrame(frame);
    if (this.sentS === 0) this.onPlaybackStarted(Date.now());
    this.sentS += frame.samplesPerChannel / RATE_HZ;
    this.socket.send(frame.data);
  }
  flush() {
    super.flush();
    if (this.sentS > 0) this.timer = setTimeout(() => this.end(false), 1000 * this.sentS);
  }
  clearBuffer() {
    if (this.sentS > 0) this.end(true);
  }
  end(interrupted) {
    clearTimeout(this.timer);
    this.onPlaybackFinished({ playbackPosition: this.sentS, interrupted });
    this.sentS = 0;
  }
}

const page = readFileSync(`${process.argv[3]}/index.html`);
const server = createServer((_, response) => response.setHeader('Content-Type', 'text/html').end(page));
new WebSocketServer({ server }).on('connection', async (socket) => {
  const session = new voice.AgentSession({
    stt: new Ears({ streaming: false, interimResults: false }),
    llm: new Mind(),
    tts: new Mouth(RATE_HZ, 1, { streaming: false }),
    turnHandling: { turnDetection: 'vad', interruption: { mode: 'vad' } },
  });
  session.input.audio = new SocketInput(socket);
  session.output.audio = new SocketOutput(socket);
  socket.on('close', () => session.close());
  await session.start({ agent: new voice.Agent({ instructions: 'Tell the time.' }), record: false });
});
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
