// HTML in which every interpolated string is text. Nothing else in the report builds markup.

export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

/** Control characters, and the marks that would reverse the text around them, are written as escapes. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu;

function render(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (content === false || content === undefined) return '';
  // Numbers are coordinates; figures for reading come as strings.
  if (typeof content === 'number') return String(Math.round(content * 100) / 100);
  if (typeof content !== 'string') return content.map(render).join('');
  return content
    .replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function markup(template: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(template.reduce((source, literal, k) => source + render(contents[k - 1]) + literal));
}

/** With commas between the thousands. `toLocaleString` would first load its tables, which takes longer than a small job. */
export const withThousands = (number: string): string =>
  number.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));

/** A number for reading: every digit before the point, and `digits` in all if that is more. */
export function readable(value: number, digits: number = 4): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? '–' : value > 0 ? '∞' : '-∞';
  const size = Math.abs(value);
  if (size === 0) return '0';
  if (size < 1e-4 || size >= 1e12) return Number(value.toPrecision(Math.min(digits, 3))).toExponential();
  const shown = Math.max(digits, Math.floor(Math.log10(size)) + 1);
  return withThousands(String(Number(value.toPrecision(shown))));
}

/** The decimal places that give `size` this many digits. */
export const decimalsFor = (size: number, digits: number): number =>
  Math.abs(size) > 0 ? Math.max(0, digits - 1 - Math.floor(Math.log10(Math.abs(size)))) : 0;

/** Beyond these, a figure is easier to read with an exponent. */
const [MOST_DECIMALS, LARGEST_FIXED] = [8, 1e15];

/** With that many decimal places, so that figures line up; and no sign on what rounds to zero. */
export function fixed(value: number, decimals: number): string {
  if (!(Math.abs(value) < LARGEST_FIXED) || decimals > MOST_DECIMALS) return readable(value);
  return withThousands((Number(value.toFixed(decimals)) || 0).toFixed(decimals));
}

/** A share, to a tenth of a percent; or to two digits if it is under one, and more than rounding. */
export function percent(share: number): string {
  if (!Number.isFinite(share)) return readable(share);
  const decimals = decimalsFor(100 * share, 2);
  return `${fixed(100 * share, decimals > 4 ? 1 : Math.max(1, decimals))}%`;
}
