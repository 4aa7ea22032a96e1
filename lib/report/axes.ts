// Scales, grid lines and labels for the charts.
import { markup, readable, type Content, type Markup } from './markup';

export interface Scale {
  /** A value's position in the chart; one beyond the scale goes to its end. */
  at(value: number): number;
  ticks: number[];
}

export type Span = readonly [number, number];

function ticksOver([low, high]: Span, leastStep: number): number[] {
  const rough = Math.max(leastStep, high / 5 - low / 5, 1e-3 * Math.abs(high)) || 1;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= rough) ?? rough;
  const first = Math.floor(low / step);
  return Array.from({ length: Math.max(2, Math.ceil(high / step) - first + 1) }, (_, k) => (first + k) * step);
}

/** Maps `domain`, widened to round numbers, onto `pixels`. */
export function linearScale(domain: Span, pixels: Span, leastStep: number = 0): Scale {
  const ticks = ticksOver(domain, leastStep);
  const [low, high] = [ticks[0], ticks[ticks.length - 1]];
  const at = (value: number): number =>
    pixels[0] + (pixels[1] - pixels[0]) * Math.max(0, Math.min(1, (value - low) / (high - low) || 0));
  return { at, ticks };
}

/** The least and greatest of the finite values, or [0, 0] if there are none. */
export function extentOf(values: ArrayLike<number>): Span {
  let [least, most] = [Infinity, -Infinity];
  for (let k = 0; k < values.length; k++) {
    if (!Number.isFinite(values[k])) continue;
    least = Math.min(least, values[k]);
    most = Math.max(most, values[k]);
  }
  return least <= most ? [least, most] : [0, 0];
}

export const powerOfTen = (exponent: number): string =>
  Math.abs(exponent) <= 3 ? readable(10 ** exponent) : `1e${exponent}`;

type TickText = (value: number) => string;

const shortNumber: TickText = (value) =>
  Math.abs(value) >= 1e6 ? Number(value.toPrecision(4)).toExponential() : readable(value);

/** Vertical grid lines from `top` to `bottom`, with their values and a title below. */
export function bottomAxis(scale: Scale, [top, bottom]: Span, title: string, text: TickText = shortNumber): Markup {
  const middle = (scale.at(-Infinity) + scale.at(Infinity)) / 2;
  const tick = (value: number, x: number = scale.at(value)): Markup =>
    markup`<path class="grid" d="M${x} ${top}V${bottom}"/><text x="${x}" y="${bottom + 16}" text-anchor="middle">${text(value)}</text>`;
  return markup`${scale.ticks.map((value) => tick(value))}<text x="${middle}" y="${bottom + 34}" text-anchor="middle">${title}</text>`;
}

export function leftAxis(scale: Scale, [left, right]: Span, text: TickText = shortNumber): Markup {
  const tick = (value: number, y: number = scale.at(value)): Markup =>
    markup`<path class="grid" d="M${left} ${y}H${right}"/><text x="${left - 6}" y="${y + 4}" text-anchor="end">${text(value)}</text>`;
  return markup`${scale.ticks.map((value) => tick(value))}`;
}

/** A user's name, cut in the middle if it is long, since names often differ only at the end. Hovering shows it all. */
export function label(name: string, most: number): Markup {
  const letters = [...name];
  const half = Math.floor(most / 2);
  if (letters.length <= most) return markup`${name}`;
  return markup`${[...letters.slice(0, half), '…', ...letters.slice(1 - half)]}<title>${name}</title>`;
}

export function chart(width: number, height: number, description: string, body: Content): Markup {
  return markup`<svg viewBox="0 0 ${width} ${height}" role="img" aria-label="${description}">${body}</svg>`;
}
