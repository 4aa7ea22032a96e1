// Made-up surveys, in memory and as CSV, and targets for them.
import { Random } from '../../dist/base/random';

const LEVELS = {
  sex: ['F', 'M'],
  age: ['18-34', '35-54', '55-74', '75+'],
  region: ['North', 'South', 'East', 'West', 'Centre'],
};

/** An identifier, three columns of levels, a base weight, and answers: whole numbers and decimals in turn. */
export function* surveyRecords(rows: number, cols: number): Generator<string> {
  const [random, draws] = [new Random(3), new Float64Array(cols)];
  yield `id,${Object.keys(LEVELS)},base,${Array.from({ length: cols - 5 }, (_, k) => `q${k}`)}\n`;
  for (let row = 0; row < rows; row++) {
    random.fill(draws);
    const levels = Object.values(LEVELS).map((names, k) => names[Math.floor(names.length * draws[k] ** 1.2)]);
    const answers = Array.from(draws.subarray(5), (draw, k) =>
      k % 2 ? (1000 * draw).toFixed(2) : Math.floor(10 * draw),
    );
    yield `${row + 1},${levels},${(0.5 + draws[4]).toFixed(4)},${answers}\n`;
  }
}

/** Equal shares, as JSON. */
export function surveyTargets(): string {
  const shares = Object.entries(LEVELS).map(([name, levels]) => [
    name,
    Object.fromEntries(levels.map((level) => [level, 1 / levels.length])),
  ]);
  return JSON.stringify(Object.fromEntries(shares));
}

export interface Survey {
  rows: Record<string, string | number>[];
  margins: Record<string, Record<string, number>>;
}

/** Records on 8 variables with 60 levels in all. The first levels are too common, and the targets are equal. */
export function survey(count: number): Survey {
  const names = [2, 4, 5, 6, 8, 10, 10, 15].map((length) => Array.from({ length }, (_, k) => `level ${k}`));
  const [random, draws] = [new Random(1), new Float64Array(names.length + 1)];
  const rows = Array.from({ length: count }, () => {
    random.fill(draws);
    const [a, b, c, d, e, f, g, h] = names.map((levels, v) => levels[Math.floor(levels.length * draws[v] ** 1.3)]);
    return { a, b, c, d, e, f, g, h, base: 1 + draws[names.length] };
  });
  const equal = (levels: string[]): Record<string, number> =>
    Object.fromEntries(levels.map((level) => [level, (2 * count) / levels.length]));
  return { rows, margins: Object.fromEntries(names.map((levels, v) => ['abcdefgh'[v], equal(levels)])) };
}

export type SurveyColumns = Record<string, ArrayLike<unknown>>;

export const columnsOf = (rows: Survey['rows']): SurveyColumns =>
  Object.fromEntries(Object.keys(rows[0]).map((name) => [name, rows.map((row) => row[name])]));

/** Fay's method: each base weight is multiplied by 0.5 or 1.5. Gives the new columns' names. */
export function addReplicates(data: SurveyColumns, count: number): string[] {
  const [random, names] = [new Random(7), Array.from({ length: count }, (_, k) => `replicate${k}`)];
  for (const name of names) {
    const draws = random.fill(new Float64Array(data.base.length));
    data[name] = draws.map((draw, i) => Number(data.base[i]) * (draw < 0.5 ? 0.5 : 1.5));
  }
  return names;
}

/** Ten outcomes, and a column `domain` with 50 levels. Gives the outcomes' names. */
export function addOutcomes(data: SurveyColumns): string[] {
  const [random, names] = [new Random(11), Array.from({ length: 10 }, (_, k) => `outcome${k}`)];
  const draw = (): number[] => Array.from(random.fill(new Float64Array(data.base.length)));
  for (const name of names) data[name] = draw();
  data.domain = draw().map((share) => Math.floor(50 * share));
  return names;
}
