// Sounds that differ in their samples at every run, and not to a listener. Each takes the node that it plays into.
export const context = new AudioContext();

const hzOf = (semitones) => 440 * 2 ** (semitones / 12);
/** Up to `most` either way. */
export const jitter = (most) => (2 * Math.random() - 1) * most;

export function through(node, next) {
  node.connect(next);
  return node;
}

export const gain = (out, db) => through(new GainNode(context, { gain: 10 ** (db / 20) }), out);
export const filter = (out, type, frequency) => through(new BiquadFilterNode(context, { type, frequency }), out);

function noiseBuffer(lengthS, numberOfChannels, levelAt) {
  const buffer = new AudioBuffer({
    length: lengthS * context.sampleRate,
    sampleRate: context.sampleRate,
    numberOfChannels,
  });
  for (let channel = 0; channel < numberOfChannels; channel++) {
    const samples = buffer.getChannelData(channel);
    for (let i = 0; i < samples.length; i++) samples[i] = jitter(levelAt(i / samples.length));
  }
  return buffer;
}

export function play(out, buffer, ...times) {
  through(new AudioBufferSourceNode(context, { buffer }), out).start(...times);
}

/** The dry sound, and a room whose impulse is fresh noise, as most synthesizers make theirs. */
export function reverb(out) {
  const buffer = noiseBuffer(1.2, 2, (part) => 0.001 ** part);
  return through(gain(out, 0), through(new ConvolverNode(context, { buffer }), gain(out, -3)));
}

function envelope(out, atS, lengthS) {
  const node = through(new GainNode(context, { gain: 0 }), out);
  node.gain.setValueAtTime(0, atS).linearRampToValueAtTime(0.25, atS + 0.005);
  node.gain.exponentialRampToValueAtTime(0.005, atS + lengthS).linearRampToValueAtTime(0, atS + lengthS + 0.02);
  return node;
}

/** Starts at any phase, as an oscillator that never stops would. */
export function oscillator(out, type, semitones, atS, lengthS) {
  const node = through(new OscillatorNode(context, { type, frequency: hzOf(semitones) }), out);
  node.start(atS - Math.random() / hzOf(semitones));
  node.stop(atS + lengthS + 0.02);
  return node;
}

export const note = (out, type, semitones, atS, lengthS) =>
  oscillator(envelope(out, atS, lengthS), type, semitones, atS, lengthS);

export function noise(out, atS, lengthS, levelAt = (part) => 0.4 * 0.01 ** part) {
  play(out, noiseBuffer(lengthS, 1, levelAt), atS);
}

/** A string, plucked with a burst of noise. */
export function pluck(out, semitones, atS) {
  const buffer = noiseBuffer(0.8, 1, () => 0.3);
  const [samples, period] = [buffer.getChannelData(0), Math.round(context.sampleRate / hzOf(semitones))];
  for (let i = period + 1; i < samples.length; i++) samples[i] = 0.49 * (samples[i - period] + samples[i - period - 1]);
  play(out, buffer, atS);
}

export const DRUMS = {
  k: (out, atS) => note(out, 'sine', -20, atS, 0.25).frequency.setTargetAtTime(50, atS, 0.04),
  s: (out, atS) => noise(filter(out, 'bandpass', 1800), atS, 0.2),
  h: (out, atS) => noise(filter(gain(out, -8), 'highpass', 7000), atS, 0.06),
};

/** Gives a node whose sound comes out of a call within the page, through Opus. */
export async function call() {
  const input = new MediaStreamAudioDestinationNode(context);
  const [near, far] = [new RTCPeerConnection(), new RTCPeerConnection()];
  // Without this permission, the browser would announce its addresses to the local network.
  await navigator.mediaDevices.getUserMedia({ audio: true });
  near.onicecandidate = ({ candidate }) => far.addIceCandidate(candidate);
  far.ontrack = ({ streams }) =>
    document.body.append(Object.assign(new Audio(), { srcObject: streams[0], autoplay: true }));
  near.addTrack(input.stream.getTracks()[0], input.stream);
  const connected = new Promise(
    (resolve) => (far.onconnectionstatechange = () => far.connectionState === 'connected' && resolve()),
  );
  await near.setLocalDescription();
  await far.setRemoteDescription(near.localDescription);
  await far.setLocalDescription();
  await near.setRemoteDescription(far.localDescription);
  await connected;
  return input;
}

/** The buffer after Opus, at a bit rate from 48 to 96 kbit/s. */
export async function encoded(buffer) {
  const format = { codec: 'opus', sampleRate: buffer.sampleRate, numberOfChannels: 1 };
  const copy = new AudioBuffer({ length: buffer.length + buffer.sampleRate, sampleRate: buffer.sampleRate });
  let frames = 0;
  const decoder = new AudioDecoder({
    error: reportError,
    output(data) {
      data.copyTo(copy.getChannelData(0).subarray(frames), { planeIndex: 0, format: 'f32-planar' });
      frames += data.numberOfFrames;
    },
  });
  const encoder = new AudioEncoder({ error: reportError, output: (chunk) => decoder.decode(chunk) });
  decoder.configure(format);
  encoder.configure({ ...format, bitrate: Math.round(72_000 + jitter(24_000)) });
  const data = buffer.getChannelData(0);
  encoder.encode(new AudioData({ ...format, format: 'f32-planar', numberOfFrames: data.length, timestamp: 0, data }));
  await encoder.flush();
  await decoder.flush();
  return copy;
}
