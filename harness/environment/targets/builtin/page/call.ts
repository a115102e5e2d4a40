import type { Codec } from '../../../../scenario/scenario.js';

const NOT_CODECS = ['red', 'cn', 'telephone-event'];
/** Loopback is gathered in milliseconds. Chrome may wait much longer to call gathering complete. */
const GATHERING_TIMEOUT_MS = 3000;

const nameOf = ({ mimeType }: RTCRtpCodec): string => mimeType.replace('audio/', '').toLowerCase();

export function callCodecs(): string[] {
  const names = RTCRtpSender.getCapabilities('audio')!.codecs.map(nameOf);
  return [...new Set(names)].filter((name) => !NOT_CODECS.includes(name));
}

/** An offer of the one codec, with a loopback candidate in it if Chrome gives one. */
export async function offer(
  connection: RTCPeerConnection,
  microphone: MediaStream,
  codec: Codec,
  isTwoWay: boolean,
): Promise<string> {
  const transceiver = connection.addTransceiver(microphone.getAudioTracks()[0]!, {
    direction: isTwoWay ? 'sendrecv' : 'sendonly',
  });
  const { codecs } = RTCRtpReceiver.getCapabilities('audio')!;
  const wanted = codec.red ? ['red', codec.name] : [codec.name];
  transceiver.setCodecPreferences(wanted.flatMap((name) => codecs.filter((each) => nameOf(each) === name)));
  const gathered = new Promise<void>((resolve) => {
    setTimeout(resolve, GATHERING_TIMEOUT_MS);
    connection.onicecandidate = ({ candidate }): void => {
      if (!candidate || (candidate.address === '127.0.0.1' && candidate.protocol === 'udp')) resolve();
    };
  });
  await connection.setLocalDescription();
  await gathered;
  return connection.localDescription!.sdp;
}

export async function answer(
  connection: RTCPeerConnection,
  sdp: string,
  microphone: MediaStream | undefined,
  jitterBufferTargetMs?: number,
): Promise<string> {
  await connection.setRemoteDescription({ type: 'offer', sdp });
  for (const track of microphone?.getTracks() ?? []) connection.addTrack(track);
  if (jitterBufferTargetMs !== undefined) connection.getReceivers()[0]!.jitterBufferTarget = jitterBufferTargetMs;
  await connection.setLocalDescription();
  return connection.localDescription!.sdp;
}
