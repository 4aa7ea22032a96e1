// Seeded masses on a grid, and a blur of them.
import { random, vector } from './building';

/** A few bell-shaped hills on a low floor. They sum to 1. */
export function hills(shape: readonly number[], seed: number): Float64Array {
  const r = random(seed);
  const longest = Math.max(...shape);
  const masses = new Float64Array(shape.reduce((cells, side) => cells * side)).fill(0.02);
  for (let hill = 0; hill < 4; hill++) {
    const width = longest * (0.05 + 0.1 * r.uniform());
    const heights = shape.reduce(
      (outer, side) => {
        const top = side * r.uniform();
        const along = vector(side, (place) => Math.exp(-(((place - top) / width) ** 2) / 2));
        return vector(outer.length * side, (k) => outer[Math.floor(k / side)] * along[k % side]);
      },
      vector(1, () => 1),
    );
    heights.forEach((height, cell) => (masses[cell] += height));
  }
  const total = masses.reduce((sum, mass) => sum + mass);
  return masses.map((mass) => mass / total);
}

/** The product with a Gaussian blur of a square picture, which is its own transpose. */
export function blurOf(side: number, width: number): (x: Float64Array, out: Float64Array) => void {
  const reach = Math.ceil(3 * width);
  const bell = vector(
    2 * reach + 1,
    (k) => Math.exp(-(((k - reach) / width) ** 2) / 2) / (Math.sqrt(2 * Math.PI) * width),
  );
  const across = new Float64Array(side * side);
  return (x, out) => {
    across.fill(0);
    out.fill(0);
    for (let k = -reach; k <= reach; k++) {
      const [share, from, to] = [bell[k + reach], Math.max(0, -k), Math.min(side, side - k)];
      for (let row = 0; row < side * side; row += side)
        for (let cell = row + from; cell < row + to; cell++) across[cell] += share * x[cell + k];
    }
    for (let k = -reach; k <= reach; k++) {
      const [share, from, to] = [bell[k + reach], Math.max(0, -k), Math.min(side, side - k)];
      for (let cell = from * side; cell < to * side; cell++) out[cell] += share * across[cell + k * side];
    }
  };
}
