// A made-up survey as CSV, and targets for it.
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
