import type { CodecStats } from '../../../../recording/observations.js';
import type { Codec } from '../../../../scenario/scenario.js';

const WEBCODECS_NAMES: Record<string, string> = { aac: 'mp4a.40.2', pcmu: 'ulaw', pcma: 'alaw' };
const REGISTERED = [
  'opus',
  'aac',
  'flac',
  'mp3',
  'vorbis',
  'ulaw',
  'alaw',
  'pcm-u8',
  'pcm-s16',
  'pcm-s24',
  'pcm-s32',
  'pcm-f32',
];
/** Opus's DTX leaves a packet of at most this size, or none. */
const EMPTY_CHUNK_BYTES = 2;

const NO_TALLY = { chunks: 0, bytes: 0, fedUs: 0, durationUs: 0, soundUs: 0, decoded: 0, busyMs: 0 };

export interface CodecState {
  stats: CodecStats;
  /** The configuration as the encoder understood it: keys that it does not know are left out. */
  opus: Record<string, string | number | boolean | undefined>;
}

export interface Transcoder {
  stream: MediaStream;
  /** Zeroes the counts. */
  begin(): void;
  state(): CodecState;
}

function encoderConfig(
  { name, bitrate, frameMs, application, complexity, fec, dtx }: Codec,
  sampleRate: number,
): AudioEncoderConfig {
  const opus = {
    frameDuration: frameMs && frameMs * 1000,
    application,
    // Opus's speech mode mangles a click that follows silence. Both modes have the same delay.
    signal: 'music',
    complexity,
    useinbandfec: fec,
    // Opus adds no correction data unless it expects loss.
    packetlossperc: fec ? 10 : undefined,
    usedtx: dtx,
  };
  return {
    codec: WEBCODECS_NAMES[name] ?? name,
    sampleRate,
    numberOfChannels: 1,
    bitrate,
    // The signal is mostly silence, on which only a constant rate can be read back.
    bitrateMode: bitrate && name === 'opus' && !dtx && !fec ? 'constant' : 'variable',
    opus: name === 'opus' ? opus : undefined,
  };
}

export async function isSupported(codec: Codec): Promise<boolean> {
  if (codec.name === 'pcm') return true;
  const support = await AudioEncoder.isConfigSupported(encoderConfig(codec, 48_000)).catch(() => undefined);
  return support?.supported === true;
}

export async function supportedCodecs(): Promise<string[]> {
  const supported = await Promise.all(REGISTERED.map((name) => isSupported({ name })));
  return [...REGISTERED.filter((_, i) => supported[i]), 'pcm'];
}

function firstChannel(data: AudioData): AudioData {
  const { sampleRate, numberOfFrames, timestamp } = data;
  const samples = new Float32Array(numberOfFrames);
  data.copyTo(samples, { planeIndex: 0, format: 'f32-planar' });
  data.close();
  return new AudioData({
    format: 'f32-planar',
    sampleRate,
    numberOfFrames,
    numberOfChannels: 1,
    timestamp,
    data: samples,
  });
}

/** An Opus header gives the encoder's look-ahead, in samples at 48 kHz. */
function lookaheadMsOf({ codec, description }: AudioDecoderConfig): number | undefined {
  if (codec !== 'opus' || !description) return undefined;
  const header = ArrayBuffer.isView(description)
    ? new DataView(description.buffer, description.byteOffset)
    : new DataView(description);
  return header.getUint16(10, true) / 48;
}

/** Sends the microphone through the codec and back into a stream. `pcm` takes the same way, but for the codec. */
export async function transcode(
  track: MediaStreamAudioTrack,
  codec: Codec,
  onError: (error: unknown) => void,
): Promise<Transcoder> {
  const generator = new MediaStreamTrackGenerator({ kind: 'audio' });
  const writer = generator.writable.getWriter();
  let tally = { ...NO_TALLY };
  let fedAtMs = 0;
  let lookaheadMs = 0;
  let opus: CodecState['opus'] = {};
  const emit = (data: AudioData): void => {
    tally.decoded++;
    tally.busyMs += performance.now() - fedAtMs;
    writer.write(data).catch(onError);
  };

  let feed = emit;
  if (codec.name !== 'pcm') {
    const config = encoderConfig(codec, track.getSettings().sampleRate!);
    opus = { ...(await AudioEncoder.isConfigSupported(config)).config?.opus };
    const decoder = new AudioDecoder({ output: emit, error: onError });
    const encoder = new AudioEncoder({
      output(chunk, metadata) {
        if (metadata?.decoderConfig) {
          lookaheadMs = lookaheadMsOf(metadata.decoderConfig) ?? 0;
          decoder.configure(metadata.decoderConfig);
        }
        tally.chunks++;
        if (chunk.byteLength > EMPTY_CHUNK_BYTES) tally.soundUs += chunk.duration ?? 0;
        tally.bytes += chunk.byteLength;
        tally.durationUs += chunk.duration ?? 0;
        decoder.decode(chunk);
      },
      error: onError,
    });
    encoder.configure(config);
    feed = (data): void => {
      encoder.encode(data);
      data.close();
    };
  }
  // The default queue holds ten buffers, which a busy moment overruns when they are small.
  const { readable } = new MediaStreamTrackProcessor({ track, maxBufferSize: 200 });
  const write = (data: AudioData): void => {
    fedAtMs = performance.now();
    tally.fedUs += data.duration;
    feed(firstChannel(data));
  };
  readable.pipeTo(new WritableStream({ write })).catch(onError);

  return {
    stream: new MediaStream([generator]),
    begin: () => void (tally = { ...NO_TALLY }),
    state() {
      const { chunks, bytes, fedUs, durationUs, soundUs, decoded, busyMs } = tally;
      const stats: CodecStats = {
        chunks,
        frameMs: chunks > 0 ? durationUs / chunks / 1000 : null,
        bitrate: durationUs > 0 ? Math.round((8e6 * bytes) / durationUs) : null,
        emptyPercent: chunks > 0 ? Math.max(0, Math.round(100 * (1 - soundUs / fedUs))) : null,
        lookaheadMs,
        processingMs: decoded > 0 ? Math.round((1000 * busyMs) / decoded) / 1000 : null,
      };
      return { stats, opus };
    },
  };
}
