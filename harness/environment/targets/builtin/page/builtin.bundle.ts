// The script of the built-in page. The harness drives it through `window.harness`.
import type { Capture, Codec, Output } from '../../../../scenario/scenario.js';
import { answer, callCodecs, offer } from './call.js';
import { type CodecState, isSupported, supportedCodecs, transcode, type Transcoder } from './codec.js';
import { attachElement, type OutputState, play, type Playback } from './output.js';

export interface PageState {
  capture?: MediaTrackSettings;
  output?: OutputState;
  codec?: CodecState;
  error?: string;
}

let microphone: MediaStream | undefined;
let transcoder: Transcoder | undefined;
let connection: RTCPeerConnection | undefined;
let playback: Playback | undefined;
let error: string | undefined;

const harness = {
  async capture(constraints: Capture): Promise<void> {
    microphone = await navigator.mediaDevices.getUserMedia({ audio: constraints });
  },
  isSupported,
  supportedCodecs,
  async transcode(codec: Codec): Promise<void> {
    transcoder = await transcode(microphone!.getAudioTracks()[0]!, codec, (cause) => (error ??= String(cause)));
  },
  callCodecs,
  offer: (codec: Codec, isTwoWay: boolean): Promise<string> =>
    offer((connection = new RTCPeerConnection()), microphone!, codec, isTwoWay),
  answer: (sdp: string, targetMs?: number): Promise<string> =>
    answer((connection = new RTCPeerConnection()), sdp, microphone, targetMs),
  accept: (sdp: string): Promise<void> => connection!.setRemoteDescription({ type: 'answer', sdp }),
  connectionState: (): RTCPeerConnectionState => connection!.connectionState,
  async play(output: Output): Promise<void> {
    const remote = connection && new MediaStream([connection.getReceivers()[0]!.track]);
    if (remote && output.type !== 'element') {
      // Chrome pulls a call's audio only for a media element, so Web Audio hears nothing without this one.
      const puller = attachElement(remote);
      puller.muted = true;
      await puller.play();
    }
    playback = await play(remote ?? transcoder?.stream ?? microphone!, output);
  },
  begin(): void {
    playback?.begin();
    transcoder?.begin();
  },
  state: (): PageState => ({
    capture: microphone?.getAudioTracks()[0]!.getSettings(),
    output: playback?.state(),
    codec: transcoder?.state(),
    error,
  }),
};

export type Harness = typeof harness;

Object.assign(window, { harness });
