const { pathToFileURL } = require('node:url');
const { findChromium, launchChromium } = require('../../scripts/browser.cjs');
const { describeIf } = require('../support/needs');
const { workspace } = require('./support');

const { elp, file, read, write } = workspace();

const HOSTILE = [
  '</title></style></svg><script>document.title="run"</script>',
  `"'><img src=x onerror="document.title='run'">`,
  '<!-- &amp; ]]> ${x} $& Київ 東京',
];
const [A, B, C] = HOSTILE;
const csv = (...rows) => rows.map((cells) => cells.map((cell) => `"${String(cell).replaceAll('"', '""')}"`)).join('\n');

write({
  'data.csv': csv([A, B, 't'], [B, 1, 1], [C, 3, 1], [B, 0, 0], [B, 4, 0], [C, 2, 0], [C, 5, 0]),
  'targets.json': JSON.stringify({ margins: { [A]: { [B]: 4, [C]: 9 } }, means: { [B]: 3 } }),
  'grid.csv': csv(['from', A, B], [B, 1, 2], [C, 3, 1]),
  'problem.json': JSON.stringify({
    A: [
      [1, 1, 1],
      [0, 1, 2],
      [1, 0, 0],
    ],
    bLower: [3, 4, null],
    bUpper: [3, 4, 9],
    rowNames: HOSTILE,
  }),
});

const REPORTS = [
  [
    'calibrate data.csv --targets targets.json',
    ['--outcomes', A, '--outcomes', B, '--strata', A],
    0,
    ['Convergence', 'Spread of the weights', 'Distance from each target'],
  ],
  ['calibrate data.csv --targets targets.json --bounds 1,1.1', [], 3, ['Distance from each target']],
  [
    'balance data.csv --treatment t',
    ['--covariates', A, '--covariates', B, '--outcomes', A],
    0,
    ['Treated minus control'],
  ],
  ['fit-table grid.csv --row-totals 5,6 --col-totals 8,3', [], 0, ['Fitted table by row and column']],
  ['transport grid.csv --supply 5,6 --demand 8,3 --epsilon 1', [], 0, ['Plan, from each row to each column']],
  ['solve problem.json', [], 0, ['Convergence', 'Spread of x', 'Distance from each target']],
];

test.each(REPORTS)('the report of elp %s holds no script, link or broken number', (line, words, status) => {
  expect(elp(`${line} --report report.html`, ...words).status).toBe(status);
  expect(read('report.html')).not.toMatch(/<script|<img|<link|https?:|url\(|NaN|undefined|Infinity/);
});

/** The page as lines of text, with a table's cells parted by bars. */
const textOf = (name) =>
  read(name)
    .replace(/^.*<body>/s, '')
    .replace(/<\/t[dh]>/g, '|')
    .replace(/<\/(h2|tr|div)>/g, '\n')
    .replace(/<span.*?>/g, ' ')
    .replace(/<.*?>/g, '');

test('a calibration leads with its findings, gives shares as percentages, and ends with the solver', () => {
  const rows = Array.from({ length: 40 }, (_, k) => [k < 20 ? 'a' : k < 39 ? 'b' : 'c', k, k % 2]);
  write({
    'poll.csv': csv(['kind', 'age', 'votes'], ...rows),
    'shares.json': JSON.stringify({ margins: { kind: { a: 0.0418468, b: 0.9581532, c: 0 } }, means: { age: 28 } }),
  });
  elp('calibrate poll.csv --targets shares.json --outcomes votes --report poll.html --diagnostics poll.json');
  const [text, [{ value, standardError }]] = [textOf('poll.html'), JSON.parse(read('poll.json')).estimates];
  // 39 records keep any weight, so t has 38 degrees of freedom.
  const logits = [0, -2.0244, 2.0244].map(
    (t) => Math.log(value / (1 - value)) + (t * standardError) / (value * (1 - value)),
  );
  const [middle, low, high] = logits.map((logit) => `${(100 / (1 + Math.exp(-logit))).toFixed(1)}%`);
  const order = [
    'All 4 targets are met.',
    'Effective sample size',
    'Warning: the targets force',
    `votes|${middle}|${low} to ${high}|`,
    'kind = a|20|4.2%|50.0%|4.2%|',
    'mean of age|40|28.00|19.50|28.00|',
    'Settings',
    'Residual',
  ];
  expect(order.filter((part) => text.includes(part)).sort((a, b) => text.indexOf(a) - text.indexOf(b))).toEqual(order);
  expect(text.match(/Before\|After/g)).toHaveLength(1);
});

test('no estimate of a single record is shown', () => {
  write({
    'few.csv': csv(['g', 'k', 'pay'], ['A', 'x', 7391], ['B', 'x', 10], ['B', 'x', 30]),
    'one.json': '{"k": {"x": 1}}',
  });
  expect(elp('calibrate few.csv --targets one.json --by g --outcomes pay --report few.html').status).toBe(0);
  expect(textOf('few.html')).toMatch(/pay\|B\|20[^]*from a single record are not shown/);
  expect(read('few.html')).not.toMatch(/7,?391/);
});

test('a balancing sets the arms side by side, under their own names', () => {
  const arm = (name, ages) => ages.map((age) => [name, age, 2 * age + (name === 'drug' ? 5 : 0)]);
  write({ 'trial.csv': csv(['arm', 'age', 'y'], ...arm('drug', [3, 4, 5]), ...arm('placebo', [1, 3, 5])) });
  elp('balance trial.csv --treatment arm --treated drug --covariates age --outcomes y --report trial.html');
  const text = textOf('trial.html');
  expect(text).toMatch('arm = drug|arm = placebo, reweighted|');
  expect(text).toMatch('age|before|4.00|1.00|3.00|2.00|1.00|0.25|');
  expect(text).toMatch(/after\|4.00\|1.00\|4.00\|[\d.]+\|0.00\|/);
  expect(text).toMatch('y|drug minus placebo|5.000|does not vary|');
  expect(text).toMatch('±0.1');
});

test('the report of a large table stays small', () => {
  const row = (i) => Array.from({ length: 400 }, (_, j) => Math.abs(i - j));
  write({ 'large.csv': Array.from({ length: 400 }, (_, i) => row(i)).join('\n'), 'ones.csv': '1\n'.repeat(400) });
  expect(
    elp('transport large.csv --supply ones.csv --demand ones.csv --epsilon 20 --out plan.csv --report large.html')
      .status,
  ).toBe(0);
  expect(read('large.html')).toMatch('The 500 furthest off, of 800');
  expect(read('large.html').length).toBeLessThan(1e6);
});

describeIf(findChromium(), 'Chromium on the PATH', 'in Chromium', () => {
  let browser;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser?.close());

  test.each(REPORTS)('elp %s shows its plots, and hostile names as text', async (line, words, _, plots) => {
    elp(`${line} --report shown.html`, ...words);
    // Without the page's own policy, so that it is the escaping that is tested.
    const page = await browser.newPage({ bypassCSP: true, offline: true });
    const events = [];
    page.on('request', (request) => events.push(request.url()));
    page.on('console', (message) => events.push(message.text()));
    page.on('pageerror', (error) => events.push(error.message));
    const url = pathToFileURL(file('shown.html')).href;
    await page.goto(url);

    expect(events).toEqual([url]);
    expect(await page.locator('script, img, [onerror]').count()).toBe(0);
    const names = (await page.locator('td:first-child').allTextContents()).join('\n');
    for (const name of HOSTILE) expect(names).toContain(name);
    for (const title of plots) {
      const plot = page.locator('section', { has: page.getByRole('heading', { name: title }) }).locator('svg');
      expect((await plot.boundingBox()).height).toBeGreaterThan(80);
      expect(await plot.locator('rect, circle').count()).toBeGreaterThan(0);
    }
    await page.setViewportSize({ width: 400, height: 700 });
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(400);
    await page.close();
  });
});
