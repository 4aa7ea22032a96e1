/**
 * Uniform numbers in (0, 1) from the sfc32 generator. It uses 32-bit integer arithmetic alone, so a seed gives the same
 * stream on every platform.
 */
export class Random {
  private readonly state: Int32Array;

  constructor(seed: number) {
    this.state = Int32Array.of(0, seed % 2 ** 32, Math.floor(seed / 2 ** 32), 1);
    this.fill(new Float64Array(20)); // Nearby seeds need a few rounds to drift apart.
  }

  /** Sets each entry to `offset + scale·ξ`. */
  fill(target: Float64Array, scale: number = 1, offset: number = 0): Float64Array {
    const { state } = this;
    let [a, b, c, counter] = [state[0], state[1], state[2], state[3]];
    for (let k = 0; k < target.length; k++) {
      const word = (a + b + counter) | 0;
      counter = (counter + 1) | 0;
      a = b ^ (b >>> 9);
      b = (c + (c << 3)) | 0;
      c = (((c << 21) | (c >>> 11)) + word) | 0;
      target[k] = offset + scale * (((word >>> 0) + 0.5) / 4294967296);
    }
    state.set([a, b, c, counter]);
    return target;
  }
}
