// Runs in every page, and shows it one microphone, one speaker and one camera.
import { provide, provided, wrap } from '../../common/page/wrap.js';
import { cameraInfo, installCamera, withCamera } from './camera.js';

let hidden: string[] = [];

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
  const isShown = ({ kind, label }: MediaDeviceInfo): boolean =>
    kind !== 'videoinput' && !hidden.some((prefix) => label.startsWith(prefix));
  wrap(devices, 'enumerateDevices', (call, values) =>
    (call(...values) as Promise<MediaDeviceInfo[]>).then((all) => [...all.filter(isShown), cameraInfo()]),
  );
  wrap(devices, 'getUserMedia', (call, values) => {
    const constraints = values[0] as MediaStreamConstraints | undefined;
    return constraints?.video ? withCamera(constraints, call) : call(...values);
  });
  for (const name of ['getUserMedia', 'webkitGetUserMedia']) {
    wrap(Navigator.prototype, name, (call, values) => {
      const [constraints, done, failed] = values as [MediaStreamConstraints, () => void, () => void];
      if (typeof done !== 'function' || typeof failed !== 'function') return call(...values);
      return void navigator.mediaDevices.getUserMedia(constraints).then(done, failed);
    });
  }
}
