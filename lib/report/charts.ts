// The report's plots, as inline SVG.
import type { Progress } from '../base/types';
import { bottomAxis, chart, extentOf, label, leftAxis, linearScale, powerOfTen } from './axes';
import { markup, readable, type Markup } from './markup';

export const FULL_WIDTH = 880;
const [WIDTH, HEIGHT] = [430, 230];
const ACROSS = [62, WIDTH - 24] as const;
const DOWN = [10, HEIGHT - 42] as const;
const UP = [DOWN[1], DOWN[0]] as const;

const MOST_POINTS = 400;
const BINS = 30;

export function convergenceChart(history: readonly Progress[], tolerance: number): Markup {
  const stride = Math.ceil(history.length / MOST_POINTS);
  const points = history
    .filter(({ residual }, k) => Number.isFinite(residual) && (k % stride === 0 || k === history.length - 1))
    .map(({ iterations, residual }) => ({ iterations, digits: Math.log10(Math.max(residual, 1e-16)) }));
  const goal = Math.log10(tolerance);
  const x = linearScale([0, points.at(-1)?.iterations ?? 1], ACROSS, 1);
  const y = linearScale(extentOf([goal, ...points.map(({ digits }) => digits)]), UP, 1);
  const spots = points.map(({ iterations, digits }) => [x.at(iterations), y.at(digits)]);
  return chart(WIDTH, HEIGHT, 'The residual at each iteration', [
    bottomAxis(x, DOWN, 'iteration'),
    leftAxis(y, ACROSS, powerOfTen),
    markup`<path class="guide" d="M${ACROSS[0]} ${y.at(goal)}H${ACROSS[1]}"/>`,
    markup`<text x="${ACROSS[0] + 6}" y="${y.at(goal) + (y.at(goal) < 30 ? 14 : -5)}">tolerance</text>`,
    markup`<polyline class="trace" points="${spots.map(([left, top]) => markup`${left},${top} `)}"/>`,
    spots.length <= 40 && spots.map(([left, top]) => markup`<circle class="after" cx="${left}" cy="${top}" r="3"/>`),
  ]);
}

/** Values that span more than three orders of magnitude go on a log scale, with zeros in the first bin. */
export function histogram(values: Float64Array, quantity: string): Markup {
  const [least, most] = extentOf(values);
  const smallest = values.reduce((found, value) => (value > 0 && value < found ? value : found), most);
  const isLog = most > 1000 * smallest;
  const top = Math.log10(most);
  const x = isLog
    ? linearScale([Math.max(Math.log10(smallest), top - 20), top], ACROSS, 1)
    : linearScale([least, most], ACROSS);
  const width = (ACROSS[1] - ACROSS[0]) / BINS;
  const counts = new Float64Array(BINS);
  for (const value of values) {
    counts[Math.min(BINS - 1, Math.floor((x.at(isLog ? Math.log10(value) : value) - ACROSS[0]) / width))]++;
  }
  const y = linearScale([0, Math.max(...counts)], UP, 1);
  const bar = (count: number, bin: number): Markup | false => {
    const height = Math.max(1.5, DOWN[1] - y.at(count)); // A lone extreme weight must stay visible.
    const box = markup`x="${ACROSS[0] + bin * width}" y="${DOWN[1] - height}" width="${width - 1}" height="${height}"`;
    return count > 0 && markup`<rect class="after" ${box}><title>${readable(count)}</title></rect>`;
  };
  return chart(WIDTH, HEIGHT, `The number of each ${quantity}`, [
    isLog ? bottomAxis(x, DOWN, `${quantity} (log scale)`, powerOfTen) : bottomAxis(x, DOWN, quantity),
    leftAxis(y, ACROSS),
    Array.from(counts, bar),
  ]);
}

export interface Shift {
  name: string;
  before?: number;
  after: number;
}

/** A row for each quantity, with a line from its value before to its value after. Guides mark 0 and any ±`limit`. */
export function shiftChart(shifts: readonly Shift[], quantity: string, limit?: number): Markup {
  const [left, pitch, top] = [270, 20, 28];
  const bottom = top + pitch * shifts.length;
  // Errors at the level of rounding must look like zero, not fill the axis.
  const reach = extentOf([-0.01, 0.01, ...shifts.flatMap(({ before = 0, after }) => [before, after])]);
  const padded = reach.map((end) => (Math.abs(end) === 0.01 && reach[1] - reach[0] > 0.1 ? 0 : end));
  const limits = limit ? [-limit, limit] : [];
  const x = linearScale(extentOf([...padded, ...limits.map((end) => 1.2 * end)]), [left, FULL_WIDTH - 30]);
  const dot = (kind: string, value: number, y: number): Markup | false =>
    !Number.isNaN(value) &&
    markup`<circle class="${kind}" cx="${x.at(value)}" cy="${y}" r="4"><title>${kind}: ${readable(value)}</title></circle>`;
  const row = ({ name, before = NaN, after }: Shift, k: number): Markup => {
    const y = top + pitch * (k + 0.5);
    const link = !Number.isNaN(before + after) && markup`<path class="link" d="M${x.at(before)} ${y}H${x.at(after)}"/>`;
    const text = markup`<text x="${left - 12}" y="${y + 4}" text-anchor="end">${label(name, 36)}</text>`;
    return markup`${text}${link}${dot('before', before, y)}${dot('after', after, y)}`;
  };
  const kinds = (['before', 'after'] as const).filter((kind) =>
    shifts.some((shift) => !Number.isNaN(shift[kind] ?? NaN)),
  );
  const key = (kind: string, k: number): Markup =>
    markup`<circle class="${kind}" cx="${left + 80 * k}" cy="12" r="4"/><text x="${left + 80 * k + 10}" y="16">${kind}</text>`;
  return chart(FULL_WIDTH, bottom + 42, `The ${quantity}, before and after`, [
    bottomAxis(x, [top, bottom], quantity),
    markup`<path class="guide" d="M${x.at(0)} ${top}V${bottom}"/>`,
    limits.map((end) => markup`<path class="limit" d="M${x.at(end)} ${top}V${bottom}"/>`),
    limit !== undefined &&
      markup`<path class="limit" d="M${left + 160} 12h20"/><text x="${left + 186}" y="16">±${readable(limit)}</text>`,
    kinds.map(key),
    shifts.map(row),
  ]);
}
