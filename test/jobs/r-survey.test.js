// Domains, totals, ratios, finite populations and replicates, against R's survey package.
const { spawnSync } = require('node:child_process');
const { calibrate } = require('../../dist');
const { describeIf } = require('../support/needs');
const { Dice, list } = require('../support/random-problems');
const { expectClose, workspace } = require('./support');

const { file, write } = workspace();
const hasSurvey = spawnSync('Rscript', ['-e', 'find.package("survey")']).status === 0;

const REPLICATES = list(16, (k) => `r${k}`);
const dice = new Dice(5);
const rows = list(480, (k) => {
  const [region, d] = [k % 4, dice.uniform(5, 15)];
  return {
    ...{ region, d, school: k % 40, schools: [10, 25, 60, 400][region], sex: dice.pick(['F', 'M']) },
    ...{ party: dice.pick(['a', 'b', 'c']), hours: dice.uniform(10, 40), pay: dice.uniform(100, 900) + 9 * (k % 40) },
    ...Object.fromEntries(REPLICATES.map((name) => [name, d * dice.pick([0.3, 1, 1.7])])),
  };
});

const SCRIPT = `
suppressMessages(library(survey))
d <- read.csv(commandArgs(TRUE)[1])
figures <- function(design) {
  found <- list(svyby(~pay, ~party, design, svymean), svyby(~pay, ~party, design, svytotal),
                svyby(~pay, ~party, denominator = ~hours, design, svyratio))
  whole <- list(svymean(~pay, design), svytotal(~pay, design), svyratio(~pay, ~hours, design))
  of <- function(part) c(sapply(whole, part), t(sapply(found, part)))
  cat(format(c(of(coef), of(SE)), digits = 15), "\\n")
}
sexes <- data.frame(sex = c("F", "M"), Freq = c(2600, 2400))
plain <- svydesign(ids = ~school, strata = ~region, weights = ~d, data = d)
finite <- svydesign(ids = ~school, strata = ~region, weights = ~d, fpc = ~schools, data = d)
replicated <- svrepdesign(data = d, weights = ~d, repweights = "^r[0-9]+$", type = "successive-difference", mse = TRUE)
for (design in list(plain, finite, postStratify(finite, ~sex, sexes), replicated, postStratify(replicated, ~sex, sexes)))
  figures(design)
`;

const [DESIGN, SEXES] = [{ strata: 'region', psu: 'school' }, { margins: { sex: { F: 2600, M: 2400 } } }];
const SDR = { replicates: REPLICATES, replicateScale: 'sdr', replicateType: 'weights' };

describeIf(hasSurvey, "R's survey package", 'the estimates and standard errors are those of R', () => {
  let lines;
  beforeAll(() => {
    write({ 'd.csv': [Object.keys(rows[0]), ...rows.map(Object.values), ''].join('\n'), 's.R': SCRIPT });
    lines = spawnSync('Rscript', [file('s.R'), file('d.csv')], { encoding: 'utf8' })
      .stdout.trim()
      .split('\n');
  });

  test.each(
    [
      ['under the base weights', DESIGN],
      ['in a finite population, with a stratum taken whole', { ...DESIGN, fpc: 'schools' }],
      ['after post-stratification', { ...DESIGN, fpc: 'schools', ...SEXES }],
      ['from replicates', SDR],
      ['from post-stratified replicates', { ...SDR, ...SEXES }],
    ].map((own, line) => [...own, line]),
  )('%s', async (_, spec, line) => {
    const outcomes = ['pay', { total: 'pay' }, { ratio: ['pay', 'hours'] }];
    const { estimates } = await calibrate(
      rows,
      { ...spec, baseWeight: 'd', outcomes, domains: ['party'] },
      { tolerance: 1e-12 },
    );
    const figures = [...estimates.map(({ value }) => value), ...estimates.map(({ standardError }) => standardError)];
    expectClose(figures, lines[line].trim().split(/\s+/).map(Number), 1e-8);
  });
});
