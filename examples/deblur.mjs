// Restores a blurred star field by maximum entropy. `node deblur.mjs FILE.svg` also draws it.
import { solve } from 'entropy-lp';
import { savePictures } from './picture.mjs';

const [side, cells, reach] = [48, 48 * 48, 6];
const bell = Array.from({ length: 2 * reach + 1 }, (_, k) => Math.exp(-((k - reach) ** 2) / 8) / 5);

/**
 * Adds the blur of `x` along one axis to `out`.
 * @type {(stride: number, x: Float64Array, out: Float64Array) => Float64Array}
 */
function blurAlong(stride, x, out) {
  for (let cell = 0; cell < cells; cell++) {
    const place = Math.floor(cell / stride) % side;
    for (let k = -Math.min(reach, place); k <= reach && place + k < side; k++)
      out[cell] += bell[k + reach] * x[cell + k * stride];
  }
  return out;
}
/** @type {(x: Float64Array, out: Float64Array) => Float64Array} */
const blur = (x, out) => blurAlong(side, blurAlong(1, x, new Float64Array(cells)), out);

const sky = 0.01;
const truth = new Float64Array(cells).fill(sky);
const stars = [
  [8, 10],
  [8, 14],
  [20, 30],
  [23, 32],
  [36, 12],
  [38, 38],
  [34, 38],
  [14, 40],
  [27, 18],
];
for (const [row, col] of stars) truth[row * side + col] = 10;
const seen = blur(truth, new Float64Array(cells));

// The blur is symmetric, so it is its own transpose. The penalty is 1/σ² for noise of size σ.
/** @type {import('entropy-lp').Operator} */
const A = { format: 'operator', rows: cells, cols: cells, multiply: blur, multiplyTransposed: blur };
const { status, message, x } = await solve({ A, b: seen, penalty: 1e4, prior: sky, c: 1 });
if (status !== 'optimal') throw new Error(message);

/** @param {Float64Array} picture */
const onStars = (picture) =>
  stars.reduce((sum, [row, col]) => sum + picture[row * side + col], 0) / (10 * stars.length);
console.log(
  `Light on the stars' own pixels: ${(100 * onStars(seen)).toFixed(0)}% as seen, ${(100 * onStars(x)).toFixed(0)}% restored`,
);
if (process.argv[2]) savePictures(process.argv[2], [truth, seen, x], side);
