// Masses on a grid, as shaded pictures.
import { chart, extentOf, label } from './axes';
import { FULL_WIDTH } from './charts';
import { shade } from './heat-map';
import { markup, type Content } from './markup';
import { note } from './page';

export interface ShownPicture {
  title: string;
  shape: readonly number[];
  /** With the last axis fastest. */
  values: Float64Array;
}

/** Finer pictures, or more shades, would only make the page longer. */
const [MOST_PIXELS, SHADES] = [128, 32];
const [PER_ROW, GAP, CAPTION] = [3, 20, 22];
/** No picture is drawn thinner than this share of its longer side. */
const LEAST_ASPECT = 0.2;

/** The picture's first two axes, averaged over blocks of cells. A single axis is drawn horizontally. */
function pixelsOf({ shape, values }: ShownPicture): { rows: number; cols: number; means: Float64Array } {
  const [down, across] = shape.length > 1 ? shape : [1, shape[0]];
  const [rows, cols] = [down, across].map((side) => Math.min(side, MOST_PIXELS));
  const [sums, counts] = [new Float64Array(rows * cols), new Float64Array(rows * cols)];
  const depth = values.length / (down * across);
  values.forEach((value, cell) => {
    const place = Math.floor(cell / depth);
    const pixel =
      Math.floor((Math.floor(place / across) * rows) / down) * cols + Math.floor(((place % across) * cols) / across);
    sums[pixel] += value;
    counts[pixel]++;
  });
  return { rows, cols, means: sums.map((sum, pixel) => sum / counts[pixel]) };
}

/** One path for each shade, made of its runs along the rows. */
function shaded(picture: ShownPicture, [width, height]: number[]): Content {
  const { rows, cols, means } = pixelsOf(picture);
  const most = extentOf(means)[1];
  const levels = means.map((mean) => Math.round((mean / most) * (SHADES - 1)) || 0);
  const runs = Array<string>(SHADES).fill('');
  for (let start = 0, end = 1; start < levels.length; end++) {
    if (end % cols > 0 && levels[end] === levels[start]) continue;
    runs[levels[start]] += `M${start % cols} ${Math.floor(start / cols) + 0.5}h${end - start}`;
    start = end;
  }
  const paths = runs.map(
    (path, level) => path !== '' && markup`<path stroke="${shade(level / (SHADES - 1))}" d="${path}"/>`,
  );
  return markup`<g transform="scale(${String(width / cols)} ${String(height / rows)})" shape-rendering="crispEdges">${paths}</g>`;
}

function sizeOf({ shape }: ShownPicture): number[] {
  const sides = shape.length > 1 ? [shape[1], shape[0]] : [1, 0];
  return sides.map((side) => (FULL_WIDTH / PER_ROW - GAP) * Math.max(LEAST_ASPECT, side / Math.max(...sides)));
}

export function gallery(pictures: readonly ShownPicture[]): Content {
  const rowHeight = CAPTION + GAP + Math.max(...pictures.map((picture) => sizeOf(picture)[1]));
  const framed = pictures.map((picture, k) => {
    const [left, top] = [((k % PER_ROW) * FULL_WIDTH) / PER_ROW, CAPTION + Math.floor(k / PER_ROW) * rowHeight];
    const caption = markup`<text y="-6">${label(picture.title, 36)}</text>`;
    return markup`<g transform="translate(${left} ${top})">${caption}${shaded(picture, sizeOf(picture))}</g>`;
  });
  const isSummed = pictures.some(({ shape }) => shape.length > 2);
  return [
    chart(FULL_WIDTH, Math.ceil(pictures.length / PER_ROW) * rowHeight, 'The masses as pictures', framed),
    note(`Each picture is darkest at its own peak.${isSummed ? ' Axes after the first two are summed.' : ''}`),
  ];
}

/**
 * The masses moved halfway to their images. Each is shared among the cells around its new place, by linear
 * interpolation.
 */
export function halfway(
  { shape, spacing }: Record<'shape' | 'spacing', readonly number[]>,
  masses: Float64Array,
  images: Float64Array,
): Float64Array {
  const moved = new Float64Array(masses.length);
  const share = (cell: number, axis: number, stride: number, to: number, mass: number): void => {
    if (axis < 0) {
      moved[to] += mass;
      return;
    }
    const from = Math.floor(cell / stride) % shape[axis];
    const place = Math.max(
      0,
      Math.min(shape[axis] - 1, (from + images[cell * shape.length + axis] / spacing[axis]) / 2),
    );
    const [below, past] = [Math.floor(place), place % 1];
    share(cell, axis - 1, stride * shape[axis], to + below * stride, mass * (1 - past));
    if (past > 0) share(cell, axis - 1, stride * shape[axis], to + (below + 1) * stride, mass * past);
  };
  masses.forEach((mass, cell) => share(cell, shape.length - 1, 1, 0, mass));
  return moved;
}
