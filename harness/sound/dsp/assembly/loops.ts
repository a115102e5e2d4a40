// The inner loops of dsp/, in AssemblyScript, which has the vector instructions that JavaScript lacks. A `usize` is an
// address of 32-bit floats, or a length in bytes. A loop takes four floats at once, and so may touch three past its end.

/** It keeps two sums, since each addition waits for the one before. */
function dot(a: usize, b: usize, length: usize): f32 {
  let even = f32x4.splat(0);
  let odd = even;
  let at: usize = 0;
  for (; at + 32 <= length; at += 32) {
    even = f32x4.add(even, f32x4.mul(v128.load(a + at), v128.load(b + at)));
    odd = f32x4.add(odd, f32x4.mul(v128.load(a + at, 16), v128.load(b + at, 16)));
  }
  even = f32x4.add(even, odd);
  even = f32x4.add(even, v128.shuffle<f32>(even, even, 2, 3, 0, 1));
  let sum = f32x4.extract_lane(even, 0) + f32x4.extract_lane(even, 1);
  for (; at < length; at += 4) sum += load<f32>(a + at) * load<f32>(b + at);
  return sum;
}

export function filter(
  bank: usize,
  samples: usize,
  result: usize,
  count: u32,
  taps: usize,
  phases: u32,
  from: f64,
  step: f64,
): void {
  // A place has 36 bits after its point, since to round a float is slow.
  const one = u64(1) << 36;
  const advance = u64(step * f64(one));
  for (let i: u32 = 0, place = u64(from * f64(one)); i < count; i++, place += advance) {
    const phase = usize(((place % one) * phases + one / 2) / one);
    store<f32>(result + 4 * i, inline.always(dot(bank + taps * phase, samples + 4 * usize(place / one), taps)));
  }
}

/** One stage of Burg's method. It gives the reflection coefficient, and takes what that predicts out of both errors. */
export function reflect(forward: usize, backward: usize, length: usize): f32 {
  const power = dot(forward, forward, length) + dot(backward, backward, length) + 1e-12;
  const reflection = (dot(forward, backward, length) * -2) / power;
  for (let at: usize = 0; at < length; at += 16) {
    const ahead = v128.load(forward + at);
    const behind = v128.load(backward + at);
    v128.store(forward + at, f32x4.add(ahead, f32x4.mul(f32x4.splat(reflection), behind)));
    v128.store(backward + at, f32x4.add(behind, f32x4.mul(f32x4.splat(reflection), ahead)));
  }
  return reflection;
}

/** A stage's sums and differences take turns, `stride` bytes of each. */
function interleave(to: usize, sums: v128, differences: v128, stride: usize): void {
  if (stride >= 16) {
    v128.store(to, sums);
    v128.store(to + stride, differences);
  } else if (stride === 8) {
    v128.store(to, v128.shuffle<f32>(sums, differences, 0, 1, 4, 5));
    v128.store(to, v128.shuffle<f32>(sums, differences, 2, 3, 6, 7), 16);
  } else {
    v128.store(to, v128.shuffle<f32>(sums, differences, 0, 4, 1, 5));
    v128.store(to, v128.shuffle<f32>(sums, differences, 2, 6, 3, 7), 16);
  }
}

function twiddlesAt(at: usize, stride: usize): v128 {
  if (stride >= 16) return v128.load32_splat(at);
  const four = v128.load(at);
  return stride === 8 ? v128.shuffle<f32>(four, four, 0, 0, 2, 2) : four;
}

/** Stockham's FFT. `x` has the real parts and then the imaginary, as `twiddles` has. It gives whichever of `x` and `y` has the result. */
export function fourier(x: usize, y: usize, twiddles: usize, length: usize): usize {
  const half = length >> 1;
  for (let stride: usize = 4; stride < length; stride <<= 1) {
    for (let at: usize = 0; at < half; at += 16) {
      const group = at & ~(stride - 1);
      const cos = inline.always(twiddlesAt(twiddles + group, stride));
      const sin = inline.always(twiddlesAt(twiddles + half + group, stride));
      const a = v128.load(x + at);
      const b = v128.load(x + length + at);
      const c = v128.load(x + half + at);
      const d = v128.load(x + length + half + at);
      const re = f32x4.sub(a, c);
      const im = f32x4.sub(b, d);
      inline.always(
        interleave(y + at + group, f32x4.add(a, c), f32x4.add(f32x4.mul(re, cos), f32x4.mul(im, sin)), stride),
      );
      inline.always(
        interleave(y + length + at + group, f32x4.add(b, d), f32x4.sub(f32x4.mul(im, cos), f32x4.mul(re, sin)), stride),
      );
    }
    const written = y;
    y = x;
    x = written;
  }
  return x;
}

function magnitudesAt(re: usize, im: usize): v128 {
  return f32x4.sqrt(f32x4.add(f32x4.mul(v128.load(re), v128.load(re)), f32x4.mul(v128.load(im), v128.load(im))));
}

export function magnitudes(re: usize, im: usize, result: usize, length: usize): void {
  for (let at: usize = 0; at < length; at += 16) v128.store(result + at, inline.always(magnitudesAt(re + at, im + at)));
}

/** Divides each bin by its magnitude to the power of 0.8. */
export function whiten(re: usize, im: usize, length: usize): void {
  for (let at: usize = 0; at < length; at += 16) {
    const magnitude = f32x4.add(inline.always(magnitudesAt(re + at, im + at)), f32x4.splat(1e-20));
    // A float's bits are nearly its logarithm, which gives a first guess for Newton's method.
    let scale = i32x4.trunc_sat_f32x4_s(
      f32x4.sub(f32x4.splat(1.9169e9), f32x4.mul(f32x4.splat(0.8), f32x4.convert_i32x4_s(magnitude))),
    );
    for (let round = 0; round < 3; round++) {
      const square = f32x4.mul(f32x4.mul(magnitude, scale), f32x4.mul(magnitude, scale));
      scale = f32x4.mul(
        scale,
        f32x4.sub(f32x4.splat(1.2), f32x4.mul(f32x4.mul(square, square), f32x4.mul(scale, f32x4.splat(0.2)))),
      );
    }
    v128.store(re + at, f32x4.mul(scale, v128.load(re + at)));
    v128.store(im + at, f32x4.mul(scale, v128.load(im + at)));
  }
}

/** Multiplies each bin of `x` by the conjugate of that of `y`, and by a gain. Each has its imaginary parts `length` bytes after its real. */
export function cross(x: usize, y: usize, length: usize, count: u32, gain: f32): void {
  for (let at: usize = 0; at < 4 * count; at += 16) {
    const a = f32x4.mul(f32x4.splat(gain), v128.load(x + at));
    const b = f32x4.mul(f32x4.splat(gain), v128.load(x + length + at));
    const c = v128.load(y + at);
    const d = v128.load(y + length + at);
    v128.store(x + at, f32x4.add(f32x4.mul(a, c), f32x4.mul(b, d)));
    v128.store(x + length + at, f32x4.sub(f32x4.mul(b, c), f32x4.mul(a, d)));
  }
}
