// Answers a page's questions about its audio devices. The real ones are never asked for.
import { MICROPHONE_LABEL } from '../../common/lanes.js';
import { wrap, wrapGetter } from '../../common/page/wrap.js';
import { SAMPLE_RATE_HZ } from '../../common/time.js';
import type { Hub } from './hub.js';
import { connect, streamOf } from './natives.js';

const IDENTITY = { deviceId: 'default', groupId: 'virtual-audio' };
/** A track that is made in the page passes through none of the browser's voice processing. */
const SETTINGS = {
  ...IDENTITY,
  autoGainControl: false,
  echoCancellation: false,
  noiseSuppression: false,
  channelCount: 1,
  sampleRate: SAMPLE_RATE_HZ,
  sampleSize: 16,
};
const CAPABILITIES = Object.fromEntries(
  Object.entries(SETTINGS).map(([key, value]) => [
    key,
    typeof value === 'string' ? value : typeof value === 'number' ? { min: value, max: value } : [value],
  ]),
);

const tracks = new Map<MediaStreamTrack, MediaTrackConstraints>();

export const liveMicrophones = (): number =>
  [...tracks.keys()].filter(({ readyState }) => readyState === 'live').length;

function deviceInfo(kind: MediaDeviceKind, label: string): MediaDeviceInfo {
  const facts = { ...IDENTITY, kind, label };
  const members = { ...facts, toJSON: () => facts, getCapabilities: () => CAPABILITIES };
  return Object.create(
    (kind === 'audioinput' ? InputDeviceInfo : MediaDeviceInfo).prototype,
    Object.getOwnPropertyDescriptors(members),
  ) as MediaDeviceInfo;
}

function copied(copy: MediaStreamTrack, original: MediaStreamTrack | undefined): MediaStreamTrack {
  const constraints = original && tracks.get(original);
  if (constraints) tracks.set(copy, constraints);
  return copy;
}

export function installMicrophone(useHub: () => Hub): void {
  const devices = globalThis.MediaDevices?.prototype;
  wrap(devices, 'enumerateDevices', () =>
    Promise.resolve([deviceInfo('audioinput', MICROPHONE_LABEL), deviceInfo('audiooutput', 'Virtual speaker')]),
  );
  wrap(devices, 'getUserMedia', async (call, values) => {
    const { audio } = (values[0] ?? {}) as MediaStreamConstraints;
    if (!audio) return call(...values);
    const hub = useHub();
    await hub.ready;
    const out = new MediaStreamAudioDestinationNode(hub.context, { channelCount: 1 });
    connect(hub.microphone, out);
    for (const track of streamOf(out).getTracks()) tracks.set(track, audio === true ? {} : audio);
    return streamOf(out);
  });

  const track = MediaStreamTrack.prototype;
  const answer = (name: string, own: (self: MediaStreamTrack, values: unknown[]) => unknown): void =>
    wrap(track, name, (call, values, self) => (tracks.has(self) ? own(self, values) : call(...values)));
  answer('getSettings', () => ({ ...SETTINGS }));
  answer('getCapabilities', () => CAPABILITIES);
  answer('getConstraints', (self) => tracks.get(self));
  answer('applyConstraints', (self, [constraints = {}]) =>
    Promise.resolve(void tracks.set(self, constraints as MediaTrackConstraints)),
  );
  wrapGetter(track, 'label', (label: string, self) => (tracks.has(self) ? MICROPHONE_LABEL : label));
  wrap(track, 'clone', (call, _, self) => copied(call() as MediaStreamTrack, self));
  wrap(MediaStream.prototype, 'clone', (call, _, self) => {
    const copy = call() as MediaStream;
    copy.getAudioTracks().forEach((each, i) => copied(each, self.getAudioTracks()[i]));
    return copy;
  });
}
