// Runs in every page, and shows it one microphone, one speaker and one camera.
import { provide, provided, wrap } from '../../../common/page/wrap.js';
import { cameraInfo, installCamera, withCamera } from './camera.js';

let hidden: string[] = [];

const isHidden = ({ label }: { label: string }): boolean => hidden.some((prefix) => label.startsWith(prefix));

/** Firefox ignores PULSE_SOURCE, and would give every endpoint the first one's microphone. It names no device until it has opened one. */
async function withOwnMicrophone(open: (...values: unknown[]) => unknown, values: unknown[]): Promise<MediaStream> {
  const stream = (await open(...values)) as MediaStream;
  if (!stream.getAudioTracks().some(isHidden)) return stream;
  const own = (await navigator.mediaDevices.enumerateDevices()).findLast(({ kind }) => kind === 'audioinput');
  for (const track of stream.getTracks()) track.stop();
  if (!own) throw new DOMException('Requested device not found', 'NotFoundError');
  const { audio, ...rest } = values[0] as MediaStreamConstraints;
  return open({ ...rest, audio: { ...(audio as object), deviceId: { exact: own.deviceId } } }) as Promise<MediaStream>;
}

/** Hides the devices whose labels start with one of these. A later call replaces the list. */
export function install(prefixes: string[]): void {
  const isFirst = provide('devices', {
    hide: (next: string[]) => void (hidden = next),
    look: async () => void (await navigator.mediaDevices?.enumerateDevices()),
  });
  provided<{ hide(next: string[]): void }>('devices')?.hide(prefixes);
  if (!isFirst) return;
  installCamera();
  // Only a secure page has these.
  const devices = globalThis.MediaDevices?.prototype;
  const isShown = (device: MediaDeviceInfo): boolean => device.kind !== 'videoinput' && !isHidden(device);
  wrap(devices, 'enumerateDevices', (call, values) =>
    (call(...values) as Promise<MediaDeviceInfo[]>).then((all) => [...all.filter(isShown), cameraInfo()]),
  );
  wrap(devices, 'getUserMedia', (call, values) => {
    const constraints = values[0] as MediaStreamConstraints | undefined;
    const open = (...given: unknown[]): Promise<MediaStream> => withOwnMicrophone(call, given);
    return constraints?.video ? withCamera(constraints, open) : open(...values);
  });
  for (const name of ['getUserMedia', 'webkitGetUserMedia']) {
    wrap(Navigator.prototype, name, (call, values) => {
      const [constraints, done, failed] = values as [MediaStreamConstraints, () => void, () => void];
      if (typeof done !== 'function' || typeof failed !== 'function') return call(...values);
      return void navigator.mediaDevices.getUserMedia(constraints).then(done, failed);
    });
  }
}
