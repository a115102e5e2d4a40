// Answers a page's questions about its audio devices. The real ones are never asked for.
import { wrap, wrapGetter } from '../../../common/page/wrap.js';
import { chosen, requireAllowed } from './constraints.js';
import { capabilitiesOf, type Device, deviceList, devicesOf, idsOf, settingsOf } from './device-list.js';
import type { Hub } from './hub.js';
import { connect, mayPlay, streamOf } from './natives.js';

const tracks = new Map<MediaStreamTrack, { device: Device; constraints: MediaTrackConstraints }>();

const captures: unknown[] = [];

export function endUnpluggedTracks(): void {
  for (const [track, { device }] of tracks) {
    if (track.readyState === 'ended' || idsOf('microphone').includes(device.groupId)) continue;
    track.stop();
    track.dispatchEvent(new Event('ended'));
  }
}

export const liveMicrophones = (): number =>
  [...tracks.keys()].filter(({ readyState }) => readyState === 'live').length;

function copied(copy: MediaStreamTrack, original: MediaStreamTrack | undefined): MediaStreamTrack {
  const known = original && tracks.get(original);
  if (known) tracks.set(copy, known);
  return copy;
}

export function installMicrophone(useHub: () => Hub): void {
  const devices = globalThis.MediaDevices?.prototype;
  wrap(devices, 'enumerateDevices', () => Promise.resolve(deviceList()));
  wrap(devices, 'getUserMedia', async (call, values) => {
    const { audio } = (values[0] ?? {}) as MediaStreamConstraints;
    if (!audio) return call(...values);
    requireAllowed('microphone');
    const constraints = typeof audio === 'object' ? audio : {};
    if (idsOf('microphone').length === 0) throw new DOMException('Requested device not found', 'NotFoundError');
    const deviceId = chosen('deviceId', constraints.deviceId, idsOf('microphone'));
    const device = devicesOf('microphone').find((each) => each.deviceId === deviceId)!;
    // The browser lets a page play while it captures, which it must see to know. What it gives here is a mock's silence.
    if (!mayPlay()) captures.push(await call({ audio: true }));
    const hub = useHub();
    await hub.ready;
    const out = new MediaStreamAudioDestinationNode(hub.context, { channelCount: 1 });
    connect(hub.microphone, out);
    for (const track of streamOf(out).getTracks()) tracks.set(track, { device, constraints });
    return streamOf(out);
  });

  const track = MediaStreamTrack.prototype;
  const answer = (name: string, own: (self: MediaStreamTrack, values: unknown[]) => unknown): void =>
    wrap(track, name, (call, values, self) => (tracks.has(self) ? own(self, values) : call(...values)));
  answer('getSettings', (self) => settingsOf(tracks.get(self)!.device));
  answer('getCapabilities', (self) => capabilitiesOf(tracks.get(self)!.device));
  answer('getConstraints', (self) => tracks.get(self)!.constraints);
  answer('applyConstraints', (self, [constraints = {}]) =>
    Promise.resolve(void tracks.set(self, { ...tracks.get(self)!, constraints: constraints as MediaTrackConstraints })),
  );
  wrapGetter(track, 'label', (label: string, self) => tracks.get(self)?.device.label ?? label);
  wrap(track, 'clone', (call, _, self) => copied(call() as MediaStreamTrack, self));
  wrap(MediaStream.prototype, 'clone', (call, _, self) => {
    const copy = call() as MediaStream;
    copy.getAudioTracks().forEach((each, i) => copied(each, self.getAudioTracks()[i]));
    return copy;
  });
}
