// The page rig's audio devices, as a page is told of them. A browser lists one of each kind twice: also as the default.
import { type DeviceName, MICROPHONE_LABEL } from '../../../common/lanes.js';
import { SAMPLE_RATE_HZ } from '../../../common/time.js';
import { FIRST_DEVICE } from '../plugs.js';
import type { Plugged } from './protocol.js';

export interface Device {
  deviceId: string;
  /** The id of the device that it is, or stands for. */
  groupId: string;
  label: string;
}

const DEFAULT_ID = 'default';
const LABELS = { microphone: MICROPHONE_LABEL, speaker: 'Virtual speaker' };

export const plugged: Plugged = { microphone: [FIRST_DEVICE], speaker: [FIRST_DEVICE] };

/** The default comes first, with the label of the device that it stands for. */
export function devicesOf(name: DeviceName): Device[] {
  const own = plugged[name].map((number) => {
    const label = number === FIRST_DEVICE ? LABELS[name] : `${LABELS[name]} ${number}`;
    const deviceId = label.toLowerCase().replaceAll(' ', '-');
    return { deviceId, groupId: deviceId, label };
  });
  return [...own.slice(-1).map((device) => ({ ...device, deviceId: DEFAULT_ID })), ...own];
}

export const idsOf = (name: DeviceName): string[] => devicesOf(name).map(({ deviceId }) => deviceId);

/** A track that is made in the page passes through none of the browser's voice processing. */
export const settingsOf = ({ deviceId, groupId }: Device): MediaTrackSettings => ({
  deviceId,
  groupId,
  autoGainControl: false,
  echoCancellation: false,
  noiseSuppression: false,
  channelCount: 1,
  sampleRate: SAMPLE_RATE_HZ,
  sampleSize: 16,
});

export const capabilitiesOf = (device: Device): MediaTrackCapabilities =>
  Object.fromEntries(
    Object.entries(settingsOf(device)).map(([key, value]: [string, unknown]) => [
      key,
      typeof value === 'string' ? value : typeof value === 'number' ? { min: value, max: value } : [value],
    ]),
  );

export function deviceList(): MediaDeviceInfo[] {
  return (['microphone', 'speaker'] as const).flatMap((name) =>
    devicesOf(name).map((device) => {
      const kind = name === 'microphone' ? 'audioinput' : 'audiooutput';
      const facts = { ...device, kind, ...(device.deviceId === DEFAULT_ID && { label: 'Default' }) };
      const members = { ...facts, toJSON: () => facts, getCapabilities: () => capabilitiesOf(device) };
      return Object.create(
        (name === 'microphone' ? InputDeviceInfo : MediaDeviceInfo).prototype,
        Object.getOwnPropertyDescriptors(members),
      ) as MediaDeviceInfo;
    }),
  );
}
