// Chrome's own fake camera comes with a fake microphone, so this one is a canvas.
import { clock } from '../../../common/page/clock.js';
import { type CameraHooks, provide, wrap, wrapGetter } from '../../../common/page/wrap.js';
import { chosen, overconstrained, requireAllowed } from './constraints.js';

const IDENTITY = { deviceId: 'virtual-camera', groupId: 'virtual-camera' };
const LABEL = 'Virtual camera';
const RANGES = { width: { min: 16, max: 1920 }, height: { min: 16, max: 1080 }, frameRate: { min: 1, max: 30 } };
const USUAL = { width: 320, aspectRatio: 4 / 3, frameRate: 10 };

interface Mode {
  width: number;
  height: number;
  frameRate: number;
}

interface Camera {
  mode: Mode;
  constraints: MediaTrackConstraints;
  tracks: Set<MediaStreamTrack>;
}

const cameras = new WeakMap<MediaStreamTrack, Camera>();
const running = new Set<Camera>();
let overlay: Parameters<CameraHooks['overlay']>[0];

/** Each set in `advanced` is met in turn, or else passed over. */
function modeFor({ advanced = [], ...basic }: MediaTrackConstraints): Mode {
  let [met, mode] = [basic, nearestMode(basic)];
  for (const set of advanced) {
    const both = { ...met };
    // There a bare value is an exact one.
    for (const [name, value] of Object.entries(set) as [keyof typeof met, unknown][])
      Reflect.set(both, name, { ...rangeOf(met[name]), ...rangeOf(value, 'exact'), ...pinned(met[name]) });
    try {
      [met, mode] = [both, nearestMode(both)];
    } catch {
      continue;
    }
  }
  return mode;
}

const rangeOf = (given: unknown, bare = 'ideal'): ConstrainDoubleRange =>
  given === undefined ? {} : typeof given === 'object' && !Array.isArray(given) ? { ...given } : { [bare]: given };
const pinned = (given: unknown): ConstrainDoubleRange =>
  rangeOf(given).exact === undefined ? {} : { exact: rangeOf(given).exact };

/** The mode nearest to what is asked for. It throws as a real camera would, where a required value is out of reach. */
function nearestMode(constraints: MediaTrackConstraintSet): Mode {
  const asked = (name: 'width' | 'height' | 'frameRate' | 'aspectRatio'): ConstrainDoubleRange =>
    rangeOf(constraints[name]);
  const choose = (name: keyof typeof RANGES, usual: number): number => {
    const { exact, ideal = usual, min = 0, max = Infinity } = asked(name);
    const [low, high] = [Math.max(min, exact ?? 0, RANGES[name].min), Math.min(max, exact ?? max, RANGES[name].max)];
    if (low > high) throw overconstrained(name);
    return Math.min(high, Math.max(low, exact ?? ideal));
  };
  chosen('deviceId', constraints.deviceId, [IDENTITY.deviceId]);
  chosen('facingMode', constraints.facingMode, ['user']);
  const ratio = asked('aspectRatio').exact ?? asked('aspectRatio').ideal ?? USUAL.aspectRatio;
  const width = Math.round(choose('width', ratio * choose('height', USUAL.width / ratio)));
  return {
    width,
    height: Math.round(choose('height', width / ratio)),
    frameRate: choose('frameRate', overlay?.frameRate ?? USUAL.frameRate),
  };
}

/** A small square on a plain ground: little of the picture changes, so it is cheap to encode. */
function openCamera(constraints: MediaTrackConstraints): MediaStreamTrack {
  const camera: Camera = { mode: modeFor(constraints), constraints, tracks: new Set() };
  const canvas = document.createElement('canvas');
  const context = canvas.getContext('2d', { alpha: false })!;
  const draw = (): void => {
    const { width, height, frameRate } = camera.mode;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.fillStyle = '#246';
    context.fillRect(0, 0, width, height);
    context.fillStyle = '#fc3';
    context.fillRect(((clock.now() / 4000) % 1) * width, height / 2 - 8, 16, 16);
    overlay?.paint(context);
    const isLive = camera.tracks.size === 0 || [...camera.tracks].some(({ readyState }) => readyState === 'live');
    if (isLive) clock.setTimeout(draw, 1000 / frameRate);
    else running.delete(camera);
  };
  running.add(camera);
  draw();
  return adopted(canvas.captureStream().getVideoTracks()[0]!, camera);
}

function adopted(track: MediaStreamTrack, camera: Camera | undefined): MediaStreamTrack {
  if (camera) cameras.set(track, camera).get(track)!.tracks.add(track);
  return track;
}

/** getUserMedia, with `capture` for the microphone and the canvas for the camera. */
export async function withCamera(
  constraints: MediaStreamConstraints,
  capture: (constraints: MediaStreamConstraints) => unknown,
): Promise<MediaStream> {
  const video = typeof constraints.video === 'object' ? constraints.video : {};
  // What cannot be met is refused before the microphone opens.
  requireAllowed('camera');
  modeFor(video);
  const stream = constraints.audio ? ((await capture({ audio: constraints.audio })) as MediaStream) : new MediaStream();
  stream.addTrack(openCamera(video));
  return stream;
}

export function cameraInfo(): MediaDeviceInfo {
  const facts = { ...IDENTITY, kind: 'videoinput', label: LABEL };
  const members = {
    ...facts,
    toJSON: () => facts,
    getCapabilities: () => ({ ...RANGES, ...IDENTITY, facingMode: ['user'] }),
  };
  return Object.create(
    (globalThis.InputDeviceInfo ?? MediaDeviceInfo).prototype,
    Object.getOwnPropertyDescriptors(members),
  ) as MediaDeviceInfo;
}

/** Makes the canvas's tracks answer as a camera's do. */
export function installCamera(): void {
  provide('camera', {
    isOn: () => running.size > 0,
    owns: (each) => cameras.has(each),
    overlay(next) {
      overlay = next;
      for (const camera of running) camera.mode = modeFor(camera.constraints);
    },
  } satisfies CameraHooks);
  const track = globalThis.MediaStreamTrack?.prototype;
  const answer = (name: string, own: (camera: Camera, values: unknown[]) => unknown): void =>
    wrap(track, name, (call, values, self) => (cameras.has(self) ? own(cameras.get(self)!, values) : call(...values)));
  answer('getSettings', ({ mode }) => ({
    ...IDENTITY,
    ...mode,
    aspectRatio: mode.width / mode.height,
    facingMode: 'user',
  }));
  answer('getCapabilities', () => (cameraInfo() as InputDeviceInfo).getCapabilities());
  answer('getConstraints', ({ constraints }) => constraints);
  answer('applyConstraints', (camera, [constraints = {}]) =>
    Promise.resolve().then(
      () => void Object.assign(camera, { mode: modeFor(constraints as MediaTrackConstraints), constraints }),
    ),
  );
  wrapGetter(track, 'label', (label: string, self) => (cameras.has(self) ? LABEL : label));
  wrap(track, 'clone', (call, _, self) => adopted(call() as MediaStreamTrack, cameras.get(self)));
  wrap(globalThis.MediaStream?.prototype, 'clone', (call, _, self) => {
    const copy = call() as MediaStream;
    copy.getVideoTracks().forEach((each, i) => adopted(each, cameras.get(self.getVideoTracks()[i]!)));
    return copy;
  });
}
