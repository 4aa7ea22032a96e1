// Seeded tables of records, and the rows that people and programs add to sum them up.
const { Random } = require('../../dist/base/random');

const CAPTIONS = ['Total', 'Grand total', 'Gesamt', 'Sum', 'Усього', '合计'];
/** Names and answers, and just as well captions. */
const WORDS = [...CAPTIONS, 'All good', 'Max', 'Jami', 'Deutschland', 'T', 'Average'];

function drawsOf(seed) {
  const [random, one] = [new Random(seed), new Float64Array(1)];
  const uniform = () => random.fill(one)[0];
  const below = (count) => Math.floor(count * uniform());
  return { uniform, below, pick: (choices) => choices[below(choices.length)] };
}

const MEASURES = {
  score: ({ below }) => 1 + below(5),
  children: ({ below }) => below(2) * below(4),
  income: ({ uniform }) => Math.round(20_000 * Math.exp(3 * uniform())),
  price: ({ below }) => (1 + below(20_000)) / 100,
  round: ({ below }) => 100 * (1 + below(30)),
  centred: ({ below }) => (below(401) - 200) / 100,
};
const letters = ({ below }) => Array.from({ length: 6 }, () => String.fromCharCode(97 + below(26))).join('');
const LABELS = { id: (_, k) => k + 1, code: (_, k) => `R_${100 + 7 * k}`, name: letters };

/** Sorted by `region`. A cell is empty with the probability `gaps`, and `remark` may hold any of the captions. */
function records(draws, { count, measures, gaps = 0, label = draws.pick(Object.keys(LABELS)) }) {
  const regions = count < 12 ? ['North', 'South'] : ['North', 'South', 'East', 'West'];
  const maybe = (value) => (draws.uniform() < gaps ? '' : value);
  const rows = Array.from({ length: count }, (_, k) => [
    LABELS[label](draws, k),
    regions[Math.floor((regions.length * k) / count)],
    maybe(k < 4 ? 'FM'[k % 2] : draws.pick(['F', 'M'])),
    draws.uniform() < 0.1 ? draws.pick(WORDS) : maybe('fine'),
    ...measures.map((name) => maybe(MEASURES[name](draws))),
  ]);
  return { header: [label, 'region', 'sex', 'remark', ...measures.map((name, k) => name + k)], rows };
}

const FIRST_MEASURE = 4;

function summaryOf(rows, captions, isMean = false) {
  const numbers = rows[0].slice(FIRST_MEASURE).map((_, k) => {
    const values = rows.map((row) => row[FIRST_MEASURE + k]).filter((value) => value !== '');
    const sum = values.reduce((total, value) => total + value, 0);
    return Number((isMean ? sum / values.length : sum).toFixed(2));
  });
  return [...Array.from({ length: FIRST_MEASURE }, (_, k) => captions[k] ?? ''), ...numbers];
}

const byRegion = (rows) => [...new Set(rows.map((row) => row[1]))].map((name) => rows.filter((row) => row[1] === name));

/** Each gives the records with summaries among them. `caption` are the cells before a summary's numbers. */
const PLACES = {
  below: (rows, caption) => [...rows, summaryOf(rows, caption)],
  above: (rows, caption) => [summaryOf(rows, caption), ...rows],
  'in the middle': (rows, caption) => rows.toSpliced(rows.length >> 1, 0, summaryOf(rows, caption)),
  'with a mean': (rows, caption) => [...rows, summaryOf(rows, caption), summaryOf(rows, ['Mean'], true)],
  'below each region': (rows, caption) => byRegion(rows).flatMap((own) => [...own, summaryOf(own, caption)]),
  'above each region, and all': (rows, caption) => [
    summaryOf(rows, caption),
    ...byRegion(rows).flatMap((own) => [summaryOf(own, [caption.join(''), own[0][1]]), ...own]),
  ],
  'below each region, and all': (rows, caption) => [
    ...byRegion(rows).flatMap((own) => [...own, summaryOf(own, [`${own[0][1]} ${caption.join('')}`])]),
    summaryOf(rows, caption),
  ],
  'by region at the foot': (rows, caption) => [
    ...rows,
    ...byRegion(rows).map((own) => summaryOf(own, [caption.join(''), own[0][1]])),
  ],
};

const csvOf = (header, rows) => `${[header, ...rows].map((cells) => cells.join(',')).join('\n')}\n`;

module.exports = { CAPTIONS, csvOf, drawsOf, MEASURES, PLACES, records };
