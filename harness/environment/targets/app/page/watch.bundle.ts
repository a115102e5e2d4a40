// Runs in every page: notes the microphones, calls and sockets that the page opens.
import { clock } from '../../../../common/page/clock.js';
import { provide, wrap } from '../../../../common/page/wrap.js';
import { type CallReports, hostOf, type StatsEntry, type Traits } from '../../../../recording/observations.js';

export interface PageUse extends Pick<Traits, 'call' | 'microphone' | 'cancelsEcho'> {
  /** The servers whose WebSockets the page itself has closed. */
  closedHosts: string[];
  /** A call has been started, and may yet bring sound. */
  awaitsCall: boolean;
}

export interface DeviceUse {
  /** The page is waiting for a microphone. */
  isOpening: boolean;
  /** How long ago it last got one, if it ever has. */
  openedAgoMs?: number;
  isCapturing: boolean;
  /** It has given speechSynthesis something to say. */
  hasSpoken: boolean;
}

const microphones = new Set<MediaStreamTrack>();
const connections = new Set<RTCPeerConnection>();
const closedHosts = new Set<string>();
/** The page has closed a call that never connected. */
let hasGivenUp = false;
let openings = 0;
let openedMs: number | undefined;
let hasSpoken = false;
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

/** Stops all sound from entering or leaving the page's calls, or lets it again. */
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

/** Stops the page's calls from sending any picture, or lets them again. Gives how many did. */
async function cutPictures(isCut: boolean): Promise<number> {
  await Promise.allSettled(undoCut.map((undo) => undo()));
  const senders = isCut
    ? openConnections().flatMap((each) => each.getSenders().filter(({ track }) => track?.kind === 'video'))
    : [];
  undoCut = senders.map((sender) => sender.replaceTrack.bind(sender, sender.track));
  await Promise.allSettled(senders.map((sender) => sender.replaceTrack(null)));
  return senders.length;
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

const watcher = {
  use(): PageUse {
    const live = [...microphones].filter(({ readyState }) => readyState === 'live');
    return {
      microphone: live.length > 0 ? 'live' : microphones.size > 0 ? 'ended' : 'never',
      call: callState(),
      closedHosts: [...closedHosts],
      cancelsEcho: live.some((track) => Boolean(track.getSettings().echoCancellation)),
      awaitsCall: openConnections().some(mayBringSound),
    };
  },
  devices: (): DeviceUse => ({
    isOpening: openings > 0,
    openedAgoMs: openedMs && clock.now() - openedMs,
    isCapturing: watcher.use().microphone === 'live',
    hasSpoken,
  }),
  cutCalls,
  cutPictures,
  callReports: (): Promise<CallReports> => Promise.all(openConnections().map(reportOf)),
};

function noted(stream: MediaStream): MediaStream {
  for (const track of stream.getAudioTracks()) microphones.add(track);
  if (stream.getAudioTracks().length > 0) openedMs = clock.now();
  return stream;
}

export function install(): void {
  if (!provide('watch', watcher)) return;
  wrap(globalThis.MediaDevices?.prototype, 'getUserMedia', (call, values) => {
    const asked = call(...values) as Promise<MediaStream>;
    openings++;
    return asked.then(
      (stream) => (openings--, noted(stream)),
      (error: Error) => (openings--, Promise.reject(error)),
    );
  });
  wrap(globalThis.SpeechSynthesis?.prototype, 'speak', (call, values) => {
    // Apps speak an empty or a silent utterance to unlock the voice.
    const { text, volume } = (values[0] ?? {}) as Partial<SpeechSynthesisUtterance>;
    hasSpoken ||= Boolean(text?.trim()) && volume !== 0;
    return call(...values);
  });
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
