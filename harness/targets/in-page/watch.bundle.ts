// Runs in every page: hides the rig's own devices, and notes the microphones and calls that the page opens.
import type { CallReports, StatsEntry } from '../../recording/observations.js';
import { provide, wrap } from './wrap.js';

export interface PageUse {
  captures: boolean;
  cancelsEcho: boolean;
  /** A call has been started, and may yet bring sound. */
  awaitsCall: boolean;
}

export interface Watcher {
  use(): PageUse;
  callReports(): Promise<CallReports>;
}

const microphones = new Set<MediaStreamTrack>();
const connections = new Set<RTCPeerConnection>();

const openConnections = (): RTCPeerConnection[] =>
  [...connections].filter(({ signalingState }) => signalingState !== 'closed');

function mayBringSound(connection: RTCPeerConnection): boolean {
  const receives = ({ receiver, currentDirection }: RTCRtpTransceiver): boolean =>
    receiver.track.kind === 'audio' && Boolean(currentDirection?.includes('recv'));
  return ['new', 'connecting'].includes(connection.connectionState) || connection.getTransceivers().some(receives);
}

async function reportOf(connection: RTCPeerConnection): Promise<StatsEntry[]> {
  const isMicrophone = (mid: unknown): boolean =>
    connection.getTransceivers().some((each) => each.mid === mid && Boolean(each.sender.track?.getSettings().deviceId));
  const entries = [...(await connection.getStats()).values()] as StatsEntry[];
  return entries.map((entry) =>
    entry.type === 'outbound-rtp' ? { ...entry, isMicrophone: isMicrophone(entry.mid) } : entry,
  );
}

const watcher: Watcher = {
  use() {
    const live = [...microphones].filter(({ readyState }) => readyState === 'live');
    return {
      captures: microphones.size > 0,
      cancelsEcho: live.some((track) => Boolean(track.getSettings().echoCancellation)),
      awaitsCall: openConnections().some(mayBringSound),
    };
  },
  callReports: () => Promise.all(openConnections().map(reportOf)),
};

function noted(stream: MediaStream): MediaStream {
  for (const track of stream.getAudioTracks()) microphones.add(track);
  return stream;
}

export function install({ hiddenPrefix }: { hiddenPrefix: string }): void {
  if (!provide('watch', watcher)) return;
  // Only a secure page has these.
  const devices = globalThis.MediaDevices?.prototype;
  wrap(devices, 'enumerateDevices', (call, values) =>
    (call(...values) as Promise<MediaDeviceInfo[]>).then((all) =>
      all.filter(({ label }) => !label.startsWith(hiddenPrefix)),
    ),
  );
  wrap(devices, 'getUserMedia', (call, values) => (call(...values) as Promise<MediaStream>).then(noted));
  for (const name of ['getUserMedia', 'webkitGetUserMedia']) {
    wrap(Navigator.prototype, name, (call, values) => {
      const [, done] = values;
      return call(
        ...(typeof done === 'function'
          ? values.with(1, (stream: MediaStream) => void Reflect.apply(done, undefined, [noted(stream)]))
          : values),
      );
    });
  }
  for (const name of ['addTrack', 'addStream', 'addTransceiver', 'setLocalDescription', 'setRemoteDescription']) {
    wrap(globalThis.RTCPeerConnection?.prototype, name, (call, values, self) => {
      if (self instanceof RTCPeerConnection) connections.add(self);
      return call(...values);
    });
  }
}
