const { pathToFileURL } = require('node:url');
const { findChromium, launchChromium } = require('../../scripts/browser.cjs');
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
    [],
    0,
    ['Convergence', 'Spread of the weights', 'Distance from each target'],
  ],
  ['calibrate data.csv --targets targets.json --bounds 1,1.1', [], 3, ['Distance from each target']],
  ['balance data.csv --treatment t', ['--covariates', A, '--covariates', B], 0, ['Treated minus control']],
  ['fit-table grid.csv --row-totals 5,6 --col-totals 8,3', [], 0, ['Fitted table by row and column']],
  ['transport grid.csv --supply 5,6 --demand 8,3 --epsilon 1', [], 0, ['Plan, from each row to each column']],
  ['solve problem.json', [], 0, ['Convergence', 'Spread of x', 'Distance from each target']],
];

test.each(REPORTS)('the report of elp %s holds no script, link or broken number', (line, words, status) => {
  expect(elp(`${line} --report report.html`, ...words).status).toBe(status);
  expect(read('report.html')).not.toMatch(/<script|<img|<link|https?:|url\(|NaN|undefined|Infinity/);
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

if (!findChromium()) process.stderr.write('SKIPPED "in Chromium": it is not on the PATH\n');

(findChromium() ? describe : describe.skip)('in Chromium', () => {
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
