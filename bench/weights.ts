// Jobs against one calibration: replicates, many small groups, and estimates with their standard errors.
import { calibrate, type CalibrateSpec } from '../dist';
import { Random } from '../dist/base/random';
import { requireOptimal } from './support/checked';
import { survey } from './support/instances';
import { medianRun } from './support/measure';
import { atMost, formatSeconds, printHeader, printRow, runBenchmark } from './support/report';

type Columns = Record<string, ArrayLike<unknown>>;

function columnsOf(rows: readonly object[]): Columns {
  return Object.fromEntries(Object.keys(rows[0]).map((name) => [name, rows.map((row) => Reflect.get(row, name))]));
}

async function compare(
  title: string,
  data: Columns,
  one: CalibrateSpec,
  more: CalibrateSpec,
  limit: number,
): Promise<void> {
  const time = async (spec: CalibrateSpec, repeats: number): Promise<number> =>
    (await medianRun(repeats, () => calibrate(data, spec), requireOptimal)).seconds;
  const [single, many] = [await time(one, 5), await time({ ...one, ...more }, 3)];
  printRow([title, formatSeconds(single), formatSeconds(many), atMost(many / single, limit)]);
}

async function replicates(): Promise<void> {
  const { rows, margins } = survey(200_000);
  const [data, random] = [columnsOf(rows), new Random(7)];
  const names = Array.from({ length: 80 }, (_, k) => `replicate${k}`);
  // Fay's method: each base weight is multiplied by 0.5 or 1.5.
  for (const name of names) {
    data[name] = random
      .fill(new Float64Array(rows.length))
      .map((draw, i) => Number(data.base[i]) * (draw < 0.5 ? 0.5 : 1.5));
  }
  await compare('80 replicates of 200,000 records', data, { margins, baseWeight: 'base' }, { replicates: names }, 30);
}

async function groups(): Promise<void> {
  const { rows, margins: counts } = survey(1_000_000);
  const data = { ...columnsOf(rows), group: rows.map((_, i) => Math.floor(i / 500)) };
  const margins = Object.fromEntries(
    Object.entries(counts).map(([name, levels]) => {
      const keys = Object.keys(levels);
      return [name, Object.fromEntries(keys.map((level) => [level, 1 / keys.length]))];
    }),
  );
  await compare('2,000 groups of 500 records', data, { margins, baseWeight: 'base' }, { by: 'group' }, 3);
}

async function outcomes(): Promise<void> {
  const { rows, margins } = survey(200_000);
  const [data, random] = [columnsOf(rows), new Random(11)];
  const names = Array.from({ length: 10 }, (_, k) => `outcome${k}`);
  for (const name of names) data[name] = Array.from(random.fill(new Float64Array(rows.length)));
  await compare('10 outcomes of 200,000 records', data, { margins, baseWeight: 'base' }, { outcomes: names }, 2);
}

runBenchmark(async () => {
  printHeader('calibrate: columns, 8 variables, 60 levels', ['Job', 'One calibration', 'The job', 'Ratio']);
  await replicates();
  await outcomes();
  await groups();
});
