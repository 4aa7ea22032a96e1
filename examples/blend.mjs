// Blends a ring into a cross. `node blend.mjs FILE.svg` also draws the steps.
import { barycenter } from 'entropy-lp';
import { savePictures } from './picture.mjs';

const side = 64;
/** @param {number} cell */
const placeOf = (cell) => [cell % side, Math.floor(cell / side)].map((index) => (index + 0.5) / side - 0.5);
/** @param {(...place: number[]) => boolean} isInside */
const draw = (isInside) => Float64Array.from({ length: side * side }, (_, cell) => Number(isInside(...placeOf(cell))));

const ring = draw((x, y) => Math.abs(Math.hypot(x, y) - 0.34) < 0.07);
const cross = draw((x, y) => Math.min(Math.abs(x), Math.abs(y)) < 0.07 && Math.hypot(x, y) < 0.42);

const steps = [];
for (const share of [0.25, 0.5, 0.75]) {
  const { status, message, mass } = await barycenter({
    grid: { shape: [side, side], spacing: 1 / side },
    masses: [ring, cross],
    weights: [1 - share, share],
    reconcile: true, // the two shapes differ in area
    epsilon: 2e-4,
  });
  if (status !== 'optimal') throw new Error(message);
  const total = mass.reduce((sum, own) => sum + own);
  const radius = mass.reduce((sum, own, cell) => sum + own * Math.hypot(...placeOf(cell)), 0) / total;
  console.log(`${100 * share}% cross: the mean distance from the centre is ${radius.toFixed(2)}`);
  steps.push(mass);
}
if (process.argv[2]) savePictures(process.argv[2], [ring, ...steps, cross], side);
