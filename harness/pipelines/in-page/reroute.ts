// Injected into a user's page: sends its calls through the relay, by changing the candidates that it is given.
import type { StatsEntry } from '../../network/call-stats.js';
import { statsOf } from './call.js';

export interface RerouteGlobals {
  /** Given by the harness: the candidate through the relay, or null to drop it. */
  audioLatencyRelayCandidate(line: string): Promise<string | null>;
  audioLatencyCallStats?(): Promise<StatsEntry[][]>;
}

const globals = window as unknown as RerouteGlobals;

function install(): void {
  const connections = new Set<RTCPeerConnection>();
  const { prototype } = RTCPeerConnection;
  type Method<Argument> = (this: RTCPeerConnection, argument?: Argument) => Promise<void>;
  const addCandidate = Reflect.get(prototype, 'addIceCandidate') as Method<RTCIceCandidateInit | null>;
  const setDescription = Reflect.get(prototype, 'setRemoteDescription') as Method<RTCSessionDescriptionInit>;

  const addRelayed: Method<RTCIceCandidateInit | null> = async function (given) {
    if (!given?.candidate) return addCandidate.call(this, given);
    const candidate = await globals.audioLatencyRelayCandidate(given.candidate);
    if (candidate)
      await addCandidate.call(this, { candidate, sdpMid: given.sdpMid, sdpMLineIndex: given.sdpMLineIndex });
  };
  // The description is set at once and its candidates follow: a page may queue its next call without waiting.
  const setStripped: Method<RTCSessionDescriptionInit> = async function (description) {
    connections.add(this);
    const sdp = description?.sdp;
    if (!sdp) return setDescription.call(this, description);
    await setDescription.call(this, {
      type: description.type,
      sdp: sdp.replace(/^a=(candidate:|end-of-candidates).*\r?\n/gm, ''),
    });
    for (const [sdpMLineIndex, section] of sdp.split(/^m=/m).slice(1).entries()) {
      for (const [candidate] of section.matchAll(/(?<=^a=)candidate:.*/gm))
        await addRelayed.call(this, { candidate, sdpMLineIndex });
    }
  };
  Object.assign(prototype, { addIceCandidate: addRelayed, setRemoteDescription: setStripped });
  globals.audioLatencyCallStats = (): Promise<StatsEntry[][]> =>
    Promise.all([...connections].filter(({ connectionState }) => connectionState !== 'closed').map(statsOf));
}

if (!globals.audioLatencyCallStats) install();
