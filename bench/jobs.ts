// What a job's options cost, against the job without them.
import { calibrate, transport, type CalibrateSpec } from '../dist';
import { Random } from '../dist/base/random';
import { sum } from './problems/building';
import { distances, unevenSides } from './problems/plans';
import { columnsOf, survey, type SurveyColumns } from './problems/surveys';
import { race } from './support/checked';
import { atMost, formatSeconds, printHeader, printRow } from './support/report';

async function compare(
  title: string,
  data: SurveyColumns,
  one: CalibrateSpec,
  more: CalibrateSpec,
  limit: number,
): Promise<void> {
  const [single, many] = await race(
    [one, { ...one, ...more }].map((spec) => () => calibrate(data, spec)),
    7,
  );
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

async function weights(): Promise<void> {
  printHeader('calibrate: columns, 8 variables, 60 levels', ['Job', 'One calibration', 'The job', 'Ratio']);
  await replicates();
  await outcomes();
  await groups();
}

async function meanCost(): Promise<void> {
  const sides = { cost: distances(1000), ...unevenSides(1000), reconcile: true };
  printHeader('`meanCost` on 1,000 × 1,000 points', ['ε found', 'One solve', '`meanCost`', 'Ratio']);
  for (const epsilon of [1e-1, 1e-2, 1e-3]) {
    const mean = (await transport({ ...sides, epsilon })).cost / sum(sides.supply);
    const [one, many] = await race(
      [{ epsilon }, { meanCost: mean }].map((goal) => () => transport({ ...sides, ...goal })),
      9,
    );
    printRow([epsilon, formatSeconds(one), formatSeconds(many), atMost(many / one, 5)]);
  }
}

export const parts = { weights, meanCost };
