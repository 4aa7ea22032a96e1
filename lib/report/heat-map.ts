// A table as shaded cells. A large one is summed into blocks.
import { chart, extentOf, label } from './axes';
import { FULL_WIDTH } from './charts';
import { markup, readable, type Content, type Markup } from './markup';

export interface HeatTable {
  rows: readonly string[];
  cols: readonly string[];
  /** Values given for the same cell add up. */
  forEach(visit: (row: number, col: number, value: number) => void): void;
}

const MOST_BLOCKS = 60;
const [LEFT, TOP] = [170, 100];
const [PALE, DEEP, DEEP_RED] = [
  [232, 241, 250],
  [12, 58, 120],
  [150, 30, 20],
];

const blockOf = (index: number, length: number): number => Math.floor(index / Math.ceil(length / MOST_BLOCKS));

function blockNames(names: readonly string[]): string[] {
  const size = Math.ceil(names.length / MOST_BLOCKS);
  return Array.from({ length: Math.ceil(names.length / size) }, (_, block) => {
    const [first, last] = [block * size, Math.min(names.length, (block + 1) * size) - 1];
    return first === last ? names[first] : `${names[first]} to ${names[last]}`;
  });
}

export const shade = (level: number, deep: number[] = DEEP): string =>
  `rgb(${PALE.map((pale, k) => Math.round(pale + level * (deep[k] - pale))).join(',')})`;

function legend(most: number, y: number, isSummed: boolean, isSigned: boolean): Content {
  const steps = Array.from(
    { length: 10 },
    (_, k) => markup`<rect x="${LEFT + 16 * k}" y="${y}" width="16" height="12" fill="${shade(k / 9)}"/>`,
  );
  const note = `${readable(most)}; white is exactly 0${isSigned ? '; red is below 0' : ''}${isSummed ? '; neighbouring cells are summed' : ''}`;
  return [
    steps,
    markup`<text x="${LEFT - 6}" y="${y + 10}" text-anchor="end">0</text><text x="${LEFT + 166}" y="${y + 10}">${note}</text>`,
  ];
}

export function heatMap(table: HeatTable): Markup {
  const [rows, cols] = [blockNames(table.rows), blockNames(table.cols)];
  const sums = new Float64Array(rows.length * cols.length);
  table.forEach((row, col, value) => {
    sums[blockOf(row, table.rows.length) * cols.length + blockOf(col, table.cols.length)] += value;
  });
  const most = extentOf(sums.map(Math.abs))[1];
  const width = Math.min(110, (FULL_WIDTH - LEFT - 60) / cols.length);
  const height = Math.max(9, Math.min(28, 500 / rows.length));
  const cell = (value: number, k: number): Markup => {
    const [row, col, level] = [Math.floor(k / cols.length), k % cols.length, Math.abs(value) / most];
    const [x, y] = [LEFT + col * width, TOP + row * height];
    const box = markup`x="${x}" y="${y}" width="${width}" height="${height}" fill="${value === 0 ? '#fff' : shade(level, value < 0 ? DEEP_RED : DEEP)}"`;
    const tip = `${rows[row].slice(0, 80)}, ${cols[col].slice(0, 80)}: ${readable(value, 6)}`;
    const place = markup`x="${x + width / 2}" y="${y + height / 2 + 4}" text-anchor="middle"`;
    const text = markup`<text class="${level > 0.55 ? 'on-deep' : 'on-pale'}" ${place}>${readable(value)}</text>`;
    return markup`<rect class="cell" ${box}><title>${tip}</title></rect>${width >= 64 && height >= 16 && text}`;
  };
  const rowLabel = (name: string, row: number): Content =>
    row % Math.ceil(14 / height) === 0 &&
    markup`<text x="${LEFT - 8}" y="${TOP + (row + 0.5) * height + 4}" text-anchor="end">${label(name, 22)}</text>`;
  const colLabel = (name: string, col: number): Content =>
    col % Math.ceil(20 / width) === 0 &&
    markup`<text transform="translate(${LEFT + (col + 0.5) * width} ${TOP - 6}) rotate(-45)">${label(name, 16)}</text>`;
  const bottom = TOP + rows.length * height;
  return chart(FULL_WIDTH, bottom + 34, 'A heat map of the table', [
    Array.from(sums, cell),
    rows.map(rowLabel),
    cols.map(colLabel),
    legend(
      most,
      bottom + 14,
      sums.length < table.rows.length * table.cols.length,
      sums.some((sum) => sum < 0),
    ),
  ]);
}
