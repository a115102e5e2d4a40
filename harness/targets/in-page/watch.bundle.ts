// Runs in every page: shows it one microphone, speaker and camera, and notes the microphones and calls that the page opens.
import { type CallReports, hostOf, type StatsEntry, type Traits } from '../../recording/observations.js';
import { cameraInfo, installCamera, withCamera } from './camera.js';
import { provide, wrap } from './wrap.js';

export interface PageUse extends Pick<Traits, 'call' | 'microphone' | 'cancelsEcho'> {
  /** The servers whose WebSockets the page itself has closed. */
  closedHosts: string[];
  /** A call has been started, and may yet bring sound. */
  awaitsCall: boolean;
}

export interface Watcher {
  use(): PageUse;
  callReports(): Promise<CallReports>;
  /** Stops all sound from entering or leaving the page's calls, or lets it again. */
  cutCalls(isCut: boolean): Promise<void>;
  /** Hides the devices whose labels start like this. */
  hide(prefixes: string[]): void;
}

const microphones = new Set<MediaStreamTrack>();
const connections = new Set<RTCPeerConnection>();
const closedHosts = new Set<string>();
/** The page has closed a call that never connected. */
let hasGivenUp = false;
let undoCut: (() => unknown)[] = [];

const openConnections = (): RTCPeerConnection[] =>
  [...connections].filter(({ signalingState }) => signalingState !== 'closed');

function mayBringSound(connection: RTCPeerConnection): boolean {
  const receives = ({ receiver, currentDirection }: RTCRtpTransceiver): boolean =>
    receiver.track.kind === 'audio' && Boolean(currentDirection?.includes('recv'));
  return ['new', 'connecting'].includes(connection.connectionState) || connection.getTransceivers().some(receives);
}

const sendsSound = (connection: RTCPeerConnection): boolean =>
  connection.getSenders().some(({ track }) => track?.kind === 'audio');
const hasConnected = ({ connectionState }: RTCPeerConnection): boolean =>
  ['connected', 'disconnected'].includes(connectionState);

/** A connection with no sound to send is no call: libraries make them to learn what the browser can do. */
function callState(): Traits['call'] {
  const calls = openConnections().filter(sendsSound);
  if (calls.some(hasConnected)) return 'connected';
  return calls.length > 0 || hasGivenUp ? 'unconnected' : undefined;
}

async function cutCalls(isCut: boolean): Promise<void> {
  await Promise.allSettled(undoCut.map((undo) => undo()));
  undoCut = [];
  for (const { sender, receiver } of isCut ? openConnections().flatMap((each) => each.getTransceivers()) : []) {
    if (receiver.track.kind !== 'audio') continue;
    const [{ track }, { enabled }] = [sender, receiver.track];
    undoCut.push(() => ((receiver.track.enabled = enabled), sender.replaceTrack(track)));
    receiver.track.enabled = false;
    // Disabling the sender's track would silence a sidetone too.
    await sender.replaceTrack(null).catch(() => undefined);
  }
}

async function reportOf(connection: RTCPeerConnection): Promise<StatsEntry[]> {
  const isMicrophone = (mid: unknown): boolean =>
    connection
      .getTransceivers()
      .some(
        (each) =>
          each.mid === mid && each.sender.track?.kind === 'audio' && Boolean(each.sender.track?.getSettings().groupId),
      );
  const entries = [...(await connection.getStats()).values()] as StatsEntry[];
  return entries.map((entry) =>
    entry.type === 'outbound-rtp' ? { ...entry, isMicrophone: isMicrophone(entry.mid) } : entry,
  );
}

let hidden: string[] = [];

const watcher: Watcher = {
  hide: (prefixes) => void (hidden = prefixes),
  use() {
    const live = [...microphones].filter(({ readyState }) => readyState === 'live');
    return {
      microphone: live.length > 0 ? 'live' : microphones.size > 0 ? 'ended' : 'never',
      call: callState(),
      closedHosts: [...closedHosts],
      cancelsEcho: live.some((track) => Boolean(track.getSettings().echoCancellation)),
      awaitsCall: openConnections().some(mayBringSound),
    };
  },
  cutCalls,
  callReports: () => Promise.all(openConnections().map(reportOf)),
};

function noted(stream: MediaStream): MediaStream {
  for (const track of stream.getAudioTracks()) microphones.add(track);
  return stream;
}

export function install(prefixes: string[]): void {
  const isFirst = provide('watch', watcher);
  (Reflect.get(globalThis, Symbol.for('audio-latency.watch')) as Watcher).hide(prefixes);
  if (!isFirst) return;
  installCamera();
  // Only a secure page has these.
  const devices = globalThis.MediaDevices?.prototype;
  const isShown = ({ kind, label }: MediaDeviceInfo): boolean =>
    kind !== 'videoinput' && !hidden.some((prefix) => label.startsWith(prefix));
  wrap(devices, 'enumerateDevices', (call, values) =>
    (call(...values) as Promise<MediaDeviceInfo[]>).then((all) => [...all.filter(isShown), cameraInfo()]),
  );
  wrap(devices, 'getUserMedia', (call, values) => {
    const constraints = values[0] as MediaStreamConstraints | undefined;
    return (constraints?.video ? withCamera(constraints, call) : (call(...values) as Promise<MediaStream>)).then(noted);
  });
  for (const name of ['getUserMedia', 'webkitGetUserMedia']) {
    wrap(Navigator.prototype, name, (call, values) => {
      const [constraints, done, failed] = values as [MediaStreamConstraints, () => void, () => void];
      if (typeof done !== 'function' || typeof failed !== 'function') return call(...values);
      return void navigator.mediaDevices.getUserMedia(constraints).then(done, failed);
    });
  }
  wrap(globalThis.WebSocket?.prototype, 'close', (call, values, self) => {
    if (self instanceof WebSocket && self.readyState <= WebSocket.OPEN) closedHosts.add(hostOf(self.url));
    return call(...values);
  });
  wrap(globalThis.RTCPeerConnection?.prototype, 'close', (call, values, self) => {
    if (openConnections().includes(self) && self.localDescription && sendsSound(self)) hasGivenUp = !hasConnected(self);
    return call(...values);
  });
  for (const name of ['addTrack', 'addStream', 'addTransceiver', 'setLocalDescription', 'setRemoteDescription']) {
    wrap(globalThis.RTCPeerConnection?.prototype, name, (call, values, self) => {
      if (self instanceof RTCPeerConnection) connections.add(self);
      return call(...values);
    });
  }
}
