// Published results, matched to their printed digits through the functions and through the commands.
const fs = require('node:fs');
const { balance, calibrate, fitTable, readTable } = require('../../dist');
const { describeShared, sharedPath } = require('../support/shared');
const { cellsOf, lastColumn, meanOf, sum, weighted, workspace } = require('./support');

const { elp, write } = workspace();
const published = (file) => JSON.parse(fs.readFileSync(sharedPath('data', file), 'utf8'));
const rounded = (value, decimals) => Number(value.toFixed(decimals));

async function rowsOf(file) {
  const columns = Object.entries(await readTable(file));
  return Array.from(columns[0][1], (_, row) =>
    Object.fromEntries(columns.map(([name, values]) => [name, values[row]])),
  );
}

describeShared('data/survey', 'raking, against the survey package for R', () => {
  const file = sharedPath('data/survey/apiclus1.csv');
  const ways = {
    function: async (margins) => (await calibrate(await rowsOf(file), { margins, baseWeight: 'pw' })).weights,
    async command(margins) {
      const lines = Object.entries(margins).flatMap(([name, levels]) =>
        Object.entries(levels).map((cells) => [name, ...cells]),
      );
      write({ 'targets.csv': ['variable,level,total', ...lines].join('\n') });
      return lastColumn(elp('calibrate --targets targets.csv --base-weight pw', file).stdout);
    },
  };
  test.each(Object.keys(ways))('through the %s', async (way) => {
    const rows = await rowsOf(file);
    for (const { margins, mean_api00, total_enroll } of published('survey/published_raking.json').cases) {
      const weights = await ways[way](margins);
      expect(
        rounded(
          meanOf(rows, weights, (row) => row.api00),
          2,
        ),
      ).toBe(mean_api00);
      if (total_enroll) expect(Math.round(weighted(rows, weights, (row) => row.enroll))).toBe(total_enroll);
    }
  });
});

describeShared('data/balancing', 'entropy balancing, against WeightIt', () => {
  const file = sharedPath('data/balancing/lalonde.csv');
  const covariates = ['age', 'educ', 'race', 'married', 'nodegree', 're74', 're75'];
  const ways = {
    function: async () => (await balance(await rowsOf(file), { treatment: 'treat', covariates })).weights,
    command: async () => lastColumn(elp(`balance --treatment treat --covariates ${covariates}`, file).stdout),
  };
  test.each(Object.keys(ways))('through the %s', async (way) => {
    const [rows, weights, expected] = [
      await rowsOf(file),
      await ways[way](),
      published('balancing/published_ebal.json'),
    ];
    const own = [...weights].filter((_, i) => rows[i].treat === 0).sort((a, b) => a - b);
    const controls = own.map((weight) => (weight * own.length) / sum(own));
    expect({
      min: rounded(controls[0], 3),
      five_largest: controls.slice(-5).map((weight) => rounded(weight, 3)),
      entropy_mean_w_ln_w: rounded(sum(controls.map((w) => w * Math.log(w))) / own.length, 3),
    }).toEqual(expected.control_weights_scaled_to_mean_1);
    expect(rounded(sum(own) ** 2 / sum(own.map((w) => w * w)), 2)).toBe(expected.control_effective_sample_size);
    const pay = (group) =>
      meanOf(
        rows,
        weights,
        (row) => row.re78,
        (row) => row.treat === group,
      );
    expect(Math.round(pay(1) - pay(0))).toBe(expected.att_re78);
  });
});

describeShared('data/tables', 'iterative proportional fitting', () => {
  const ways = {
    async function({ seed, row_totals, col_totals }) {
      const margins = [row_totals, col_totals].map((totals, axis) => ({ axes: [axis], totals }));
      return [...(await fitTable({ shape: [seed.length, seed[0].length], seed: seed.flat(), margins })).table];
    },
    async 'command, as a grid'({ seed, row_totals, col_totals }) {
      write({ 'seed.csv': seed.join('\n') });
      const { stdout } = elp(`fit-table seed.csv --row-totals ${row_totals} --col-totals ${col_totals}`);
      return cellsOf(stdout).flat().map(Number);
    },
    async 'command, as a row per cell'({ seed, row_totals, col_totals }) {
      const cells = seed.flatMap((row, i) => row.map((count, j) => [i, j, count]));
      const targets = JSON.stringify({ i: { ...row_totals }, j: { ...col_totals } });
      write({ 'seed.csv': ['i,j,n', ...cells].join('\n'), 'targets.json': targets });
      return lastColumn(elp('fit-table seed.csv --targets targets.json').stdout);
    },
  };
  test.each(Object.keys(ways))('through the %s', async (way) => {
    const [kalton, wikipedia] = [published('tables/ipf_kalton.json'), published('tables/ipf_wikipedia.json')];
    const ratios = (await ways[way](kalton)).map((value, k) => rounded(value / kalton.seed.flat()[k], 2));
    expect(ratios).toEqual(kalton.fitted_over_seed.flat());
    expect((await ways[way](wikipedia)).map((value) => Number(value.toPrecision(6)))).toEqual(wikipedia.fitted.flat());
  });
});
