/** A note that dies away, as a notification's does. */
export function ding(hz, lengthMs = 200) {
  const frames = 48 * lengthMs;
  return Float32Array.from(
    { length: frames },
    (_, i) => 0.4 * Math.sin((2 * Math.PI * hz * i) / 48_000) * Math.exp((-3 * i) / frames),
  );
}
