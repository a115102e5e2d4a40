import type { Output } from '../../../../scenario/scenario.js';

export interface OutputState {
  delayMs: number;
  gainDb: number;
  baseLatencyMs?: number;
  sampleRateHz?: number;
}

export interface Playback {
  /** Starts the clock of `output.changes`. */
  begin(): void;
  state(): OutputState;
}

const toGain = (gainDb: number): number => 10 ** (gainDb / 20);
const toDb = (gain: number): number => 20 * Math.log10(gain);

export function play(stream: MediaStream, output: Output): Promise<Playback> {
  return output.type === 'element' ? playInElement(stream, output) : playInContext(stream, output);
}

export function attachElement(stream: MediaStream): HTMLAudioElement {
  const element = document.body.appendChild(new Audio());
  element.srcObject = stream;
  return element;
}

async function playInElement(stream: MediaStream, { gainDb }: Output): Promise<Playback> {
  const element = attachElement(stream);
  element.volume = toGain(gainDb);
  await element.play();
  return { begin: () => undefined, state: () => ({ delayMs: 0, gainDb: toDb(element.volume) }) };
}

async function playInContext(stream: MediaStream, output: Output): Promise<Playback> {
  const context = new AudioContext({ latencyHint: output.latencyHint });
  const changes = output.changes ?? [];
  const longestS = Math.max(output.delayMs, ...changes.map(({ delayMs }) => delayMs)) / 1000;
  const delay =
    longestS > 0
      ? new DelayNode(context, { maxDelayTime: longestS + 0.1, delayTime: output.delayMs / 1000 })
      : undefined;
  const gain = new GainNode(context, { gain: toGain(output.gainDb) });
  let worklet: AudioNode | undefined;
  if (output.type === 'worklet') {
    await context.audioWorklet.addModule('worklet.js');
    worklet = new AudioWorkletNode(context, 'pass-through');
  }
  const source = context.createMediaStreamSource(stream);
  [worklet, delay, gain, context.destination].reduce<AudioNode>((from, to) => (to ? from.connect(to) : from), source);
  await context.resume();

  return {
    begin() {
      for (const { atMs, delayMs } of changes)
        delay?.delayTime.setValueAtTime(delayMs / 1000, context.currentTime + atMs / 1000);
    },
    state: () => ({
      delayMs: (delay?.delayTime.value ?? 0) * 1000,
      gainDb: toDb(gain.gain.value),
      // Naming the source here also keeps it from being collected, which would end the sound.
      baseLatencyMs: (source.context as AudioContext).baseLatency * 1000,
      sampleRateHz: context.sampleRate,
    }),
  };
}
