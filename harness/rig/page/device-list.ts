// The page rig's audio devices, as a page is told of them. A browser lists each twice: as the default, and by its own id.
import { MICROPHONE_LABEL } from '../../common/lanes.js';
import { SAMPLE_RATE_HZ } from '../../common/time.js';

export const DEFAULT_ID = 'default';
export const DEVICES = {
  audioinput: { deviceId: 'virtual-microphone', groupId: 'virtual-microphone', label: MICROPHONE_LABEL },
  audiooutput: { deviceId: 'virtual-speaker', groupId: 'virtual-speaker', label: 'Virtual speaker' },
};

/** A track that is made in the page passes through none of the browser's voice processing. */
export const settingsOf = (deviceId: string): MediaTrackSettings => ({
  deviceId,
  groupId: DEVICES.audioinput.groupId,
  autoGainControl: false,
  echoCancellation: false,
  noiseSuppression: false,
  channelCount: 1,
  sampleRate: SAMPLE_RATE_HZ,
  sampleSize: 16,
});

export const capabilitiesOf = (deviceId: string): MediaTrackCapabilities =>
  Object.fromEntries(
    Object.entries(settingsOf(deviceId)).map(([key, value]: [string, unknown]) => [
      key,
      typeof value === 'string' ? value : typeof value === 'number' ? { min: value, max: value } : [value],
    ]),
  );

export const idsOf = (kind: keyof typeof DEVICES): string[] => [DEFAULT_ID, DEVICES[kind].deviceId];

export function deviceList(): MediaDeviceInfo[] {
  return (['audioinput', 'audiooutput'] as const).flatMap((kind) =>
    idsOf(kind).map((deviceId) => {
      const facts = { ...DEVICES[kind], deviceId, kind, ...(deviceId === DEFAULT_ID && { label: 'Default' }) };
      const members = { ...facts, toJSON: () => facts, getCapabilities: () => capabilitiesOf(deviceId) };
      return Object.create(
        (kind === 'audioinput' ? InputDeviceInfo : MediaDeviceInfo).prototype,
        Object.getOwnPropertyDescriptors(members),
      ) as MediaDeviceInfo;
    }),
  );
}
