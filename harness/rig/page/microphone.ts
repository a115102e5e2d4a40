// Answers a page's questions about its audio devices. The real ones are never asked for.
import { MICROPHONE_LABEL } from '../../common/lanes.js';
import { wrap, wrapGetter } from '../../common/page/wrap.js';
import { chosen, requireAllowed } from './constraints.js';
import { capabilitiesOf, deviceList, idsOf, settingsOf } from './device-list.js';
import type { Hub } from './hub.js';
import { connect, streamOf } from './natives.js';

const tracks = new Map<MediaStreamTrack, { deviceId: string; constraints: MediaTrackConstraints }>();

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
    const deviceId = chosen('deviceId', constraints.deviceId, idsOf('audioinput'));
    const hub = useHub();
    await hub.ready;
    const out = new MediaStreamAudioDestinationNode(hub.context, { channelCount: 1 });
    connect(hub.microphone, out);
    for (const track of streamOf(out).getTracks()) tracks.set(track, { deviceId, constraints });
    return streamOf(out);
  });

  const track = MediaStreamTrack.prototype;
  const answer = (name: string, own: (self: MediaStreamTrack, values: unknown[]) => unknown): void =>
    wrap(track, name, (call, values, self) => (tracks.has(self) ? own(self, values) : call(...values)));
  answer('getSettings', (self) => settingsOf(tracks.get(self)!.deviceId));
  answer('getCapabilities', (self) => capabilitiesOf(tracks.get(self)!.deviceId));
  answer('getConstraints', (self) => tracks.get(self)!.constraints);
  answer('applyConstraints', (self, [constraints = {}]) =>
    Promise.resolve(void tracks.set(self, { ...tracks.get(self)!, constraints: constraints as MediaTrackConstraints })),
  );
  wrapGetter(track, 'label', (label: string, self) => (tracks.has(self) ? MICROPHONE_LABEL : label));
  wrap(track, 'clone', (call, _, self) => copied(call() as MediaStreamTrack, self));
  wrap(MediaStream.prototype, 'clone', (call, _, self) => {
    const copy = call() as MediaStream;
    copy.getAudioTracks().forEach((each, i) => copied(each, self.getAudioTracks()[i]));
    return copy;
  });
}
