// What a job's options cost, against the job without them.
import { calibrate, transport, type CalibrateSpec } from '../dist';
import { sum } from './problems/building';
import { distances, unevenSides } from './problems/plans';
import { addOutcomes, addReplicates, columnsOf, survey, type SurveyColumns } from './problems/surveys';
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
  const data = columnsOf(rows);
  const names = addReplicates(data, 80);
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
  const data = columnsOf(rows);
  const [one, outcomes] = [{ margins, baseWeight: 'base' }, addOutcomes(data)];
  await compare('10 outcomes of 200,000 records', data, one, { outcomes }, 2);
  await compare('The same in 50 domains', data, one, { outcomes, domains: ['domain'] }, 3);
  await compare('Soft targets', data, one, { importance: 100 }, 2);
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
