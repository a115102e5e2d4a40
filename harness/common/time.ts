export const SAMPLE_RATE_HZ = 48_000;

/** A plain number passes for either, but one cannot be given for the other. A frame is one sample at the rig's rate. */
export type Frames = number & { readonly unit?: 'frames' };
export type Ms = number & { readonly unit?: 'ms' };

export function framesToMs(frames: Frames): Ms {
  return (frames * 1000) / SAMPLE_RATE_HZ;
}

export function msToFrames(ms: Ms): Frames {
  return Math.round((ms * SAMPLE_RATE_HZ) / 1000);
}

/** CLOCK_MONOTONIC, which is also the clock of Chromium's traces on Linux. */
export function monotonicUs(): number {
  return Number(process.hrtime.bigint() / 1000n);
}

export function monotonicMs(): number {
  return monotonicUs() / 1000;
}

/** Settles as `work` does, or rejects with `onTimeout()` when that takes too long. */
export async function within<T>(timeoutMs: number, work: Promise<T>, onTimeout: () => Error): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(onTimeout()), timeoutMs);
  });
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
