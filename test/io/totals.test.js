// A total takes two signs: no record is lost as one, and none is taken for a record.
const { readTable } = require('../../dist');
const { readGrid } = require('../../dist/cli/inputs/grid');
const { withTable } = require('../../dist/io/tables/open');
const { readRecords } = require('../../dist/io/tables/records');
const { readBare } = require('../../dist/io/tables/table');
const { CAPTIONS, csvOf, drawsOf, MEASURES, PLACES, records } = require('./total-tables');
const { refusal, scratchFolder } = require('./support');
const { propertyCases } = require('../support/cases');

const { put } = scratchFolder();
const RUNS = propertyCases(120);
const seeds = (count) => Array.from({ length: count }, (_, k) => k + 1);
const DOUBT = /line \d+: .*--summary-rows drop.*--summary-rows keep/;
beforeAll(() => jest.spyOn(process.stderr, 'write').mockReturnValue(true));
afterAll(() => jest.restoreAllMocks());

/** The lines that are kept, as by a job with targets for sex, or by one that uses a number alone. */
function keptLines(text, hasTargets, options = {}) {
  const wanted = new Map(hasTargets ? [[2, 'text']] : [[4, 'numbers']]);
  const checks = new Map(hasTargets ? [[2, (cell) => cell === 'F' || cell === 'M']] : []);
  return withTable(put('t.csv', text), options, async (file) => [
    ...(await readRecords(file, wanted, options, checks)).lines,
  ]);
}

function drawn(seed, counts, kinds = Object.keys(MEASURES)) {
  const draws = drawsOf(seed);
  const measures = Array.from({ length: 1 + draws.below(4) }, () => draws.pick(kinds));
  const table = records(draws, { count: draws.pick(counts), measures, gaps: draws.pick([0, 0, 0.05]) });
  return { ...table, draws, hasTargets: draws.below(2) === 1 };
}

const linesOf = (rows, all) => all.flatMap((row, k) => (rows.has(row) ? [k + 2] : []));

describe('records', () => {
  test('with no total lose no row, and are not refused', async () => {
    for (const seed of seeds(RUNS)) {
      const { header, rows, hasTargets } = drawn(seed, [4, 5, 8, 20, 60]);
      expect([seed, (await keptLines(csvOf(header, rows), hasTargets)).length]).toEqual([seed, rows.length]);
    }
  });

  test.each(Object.keys(PLACES))('never gain a total %s', async (place) => {
    let refused = 0;
    for (const seed of seeds(RUNS / 6)) {
      const { header, rows, hasTargets, draws } = drawn(seed, [12, 20, 60], ['income', 'price', 'round', 'score']);
      const word = draws.pick(CAPTIONS);
      const all = PLACES[place](rows, draws.pick([[word], ['', word], ['', '', word]]));
      const kept = await keptLines(csvOf(header, all), hasTargets).catch((error) => {
        expect(error).toMatchObject(refusal('FORMAT', DOUBT));
        refused++;
        return keptLines(csvOf(header, all), hasTargets, { summaryRows: 'drop' });
      });
      expect([seed, kept]).toEqual([seed, linesOf(new Set(rows), all)]);
    }
    expect(refused).toBeLessThanOrEqual(place === 'by region at the foot' ? RUNS : 0);
  });

  test.each([
    ['in the middle', false],
    ['below each region', true],
  ])('of a long table lose a total %s', async (place, hasTargets) => {
    const { header, rows } = records(drawsOf(1), { count: 41_000, measures: ['income'] });
    const all = PLACES[place](rows, ['Total']);
    expect((await keptLines(csvOf(header, all), hasTargets)).join()).toBe(linesOf(new Set(rows), all).join());
  });

  const FOUR = 'id,age,sex,note,income\n1,y,F,a,10\n2,o,F,b,30\n3,y,M,c,20\n4,o,M,d,50\n';

  test.each([
    ['a median', 'Median,,,,25', false],
    ['a total that is out of date', 'Total,,,,95', false],
    ['a subtotal whose level has a target', 'Total,,M,,70', true],
    ['a sum with no label', ',,,,110', false],
    ['a sum with no label and no level', 'Jami,,,,110', true],
  ])('refuse %s by its line, and the option settles it', async (_, row, hasTargets) => {
    const text = `${FOUR}${row}\n`;
    await expect(keptLines(text, hasTargets)).rejects.toMatchObject(refusal('FORMAT', /line 6: .*--summary-rows/));
    expect(await keptLines(text, hasTargets, { summaryRows: 'drop' })).toEqual([2, 3, 4, 5]);
    expect(await keptLines(text, hasTargets, { summaryRows: 'keep' })).toEqual([2, 3, 4, 5, 6]);
  });

  test('refuse a total and a mean that nothing but arithmetic marks', async () => {
    const file = put('n.csv', 'name,income\nAnn,12\nBo,31\nCy,20\nDi,47\nJami,110\nOrta,27.5\n');
    await expect(readTable(file)).rejects.toMatchObject(refusal('FORMAT', DOUBT));
    expect([...(await readTable(file, { summaryRows: 'drop' })).income]).toEqual([12, 31, 20, 47]);
  });

  test.each([1, 2, 3])('keep the %d that stand above the first subtotal', async (count) => {
    const run = (name) => `${`${name},5\n`.repeat(count)}${name} Total,${5 * count}\n`.replaceAll(',', ',,');
    const file = put('t.csv', `region,note,n\n${run('North')}${run('South')}`);
    expect([...(await readTable(file)).n]).toEqual(Array(2 * count).fill(5));
  });

  test('refuse subtotals with no label and no level', async () => {
    const runs = 'F,1\nM,2\nF,4\n,7\nM,5\nF,6\nM,7\n,18\nF,1\nM,1\nF,1\nM,1\n';
    const read = (file) =>
      readRecords(
        file,
        new Map([
          [0, 'text'],
          [1, 'numbers'],
        ]),
        {},
        new Map([[0, () => undefined]]),
      );
    await expect(withTable(put('t.csv', `sex,n\n${runs}`), {}, read)).rejects.toMatchObject(
      refusal('FORMAT', /line 5/),
    );
  });

  test.each(['Max', 'All', 'T'])('keep a last one that is called %s', async (name) =>
    expect((await readTable(put('n.csv', `name,age\nAnn,31\nBo,40\n${name},25\n`))).name).toHaveLength(3),
  );

  test('a count of the rows is no sum, though 0 + 1 + 2 is 3', async () =>
    expect([...(await readTable(put('n.csv', 'a,n\n,0\nx,1\nx,2\n,3\n'))).n]).toEqual([0, 1, 2, 3]));

  test('keep one whose levels have targets, though it equals the sum', async () => {
    expect(await keptLines(`${FOUR}5,y,F,Total,110\n`, true)).toHaveLength(5);
  });

  test.each([
    ['id,sex,owns,\n,Response,Car,Bike\n1,F,Car,\n2,F,,Bike\n3,M,Car,\n4,M,,\n', 2, 'Bike'],
    ['id,age,sex\nID,Your age,Your sex\n"{""q"":0}",{q1},{q2}\nR_1,30,F\nR_2,41,F\nR_3,25,M\nR_4,33,M\n', 3, 'sex'],
    ['id,age,sex\n,years,\n1,30,F\n2,41,F\n3,25,M\n4,33,M\n', 2, 'sex'],
  ])('below the header rows of %j', async (text, headerRows, last) => {
    const file = put('h.csv', text);
    await expect(readTable(file)).rejects.toMatchObject(refusal('FORMAT', `line 2: .*--header-rows ${headerRows},`));
    const table = await readTable(file, { headerRows });
    expect([Object.keys(table).at(-1), [...table.sex]]).toEqual([last, ['F', 'F', 'M', 'M']]);
  });
});

describe('grids', () => {
  const sum = (values) => values.reduce((total, value) => total + value, 0);

  /** Costs or a seed, with amounts that agree. `scale` makes them round, so that they add up by chance. */
  function grid({ below, pick }) {
    const [scale, names] = [pick([1, 10]), (stem) => Array.from({ length: 2 + below(4) }, (_, k) => stem + 'abcde'[k])];
    const [rows, cols] = [names('From '), names('To ')];
    const flows = rows.map(() => cols.map(() => scale * (1 + below(scale > 1 ? 3 : 90))));
    const cells = rows.map(() => cols.map(() => 1 + below(60)));
    return { rows, cols, cells, supply: flows.map(sum), demand: cols.map((_, j) => sum(flows.map((row) => row[j]))) };
  }

  const transposed = ({ rows, cols, cells, supply, demand }) => ({
    rows: cols,
    cols: rows,
    cells: cols.map((_, j) => cells.map((row) => row[j])),
    supply: demand,
    demand: supply,
  });

  /** With a row of totals, whose cells are sums, means or the demands. */
  function withTotal(table, { name, isFirst, holds }) {
    const { rows, cells, supply, demand } = table;
    const sums = transposed(table).cells.map(sum);
    const line = { sums, means: sums.map((own) => Number((own / rows.length).toFixed(2))), amounts: demand }[holds];
    const placed = (list, entry) => (isFirst ? [entry, ...list] : [...list, entry]);
    return { ...table, rows: placed(rows, name), cells: placed(cells, line), supply: placed(supply, sum(supply)) };
  }

  function placesOf({ rows, cols, cells, supply, demand }, isListed = () => true, options = {}) {
    const side = (names, values) => ({
      flag: '--side',
      names: names.filter(isListed),
      values: Float64Array.from(values.filter((_, k) => isListed(names[k]))),
    });
    const text = csvOf(
      ['place', ...cols],
      rows.map((name, i) => [name, ...cells[i]]),
    );
    return withTable(put('g.csv', text), {}, async (file) => {
      const amounts = [side(rows, supply), side(cols, demand)];
      const { sides } = readGrid(await readBare(file, {}, 2), amounts, (table, k) => table.numbers(k), options);
      return sides.map(({ names }) => names);
    });
  }

  test('with no total lose no line', async () => {
    let refused = 0;
    for (const seed of seeds(RUNS)) {
      const table = grid(drawsOf(seed));
      const places = await placesOf(table).catch(
        () => (refused++, placesOf(table, undefined, { summaryRows: 'keep' })),
      );
      expect([seed, places]).toEqual([seed, [table.rows, table.cols]]);
    }
    expect(refused).toBeLessThan(RUNS / 50);
  });

  test('never gain a total as a place', async () => {
    let refused = 0;
    for (const seed of seeds(RUNS)) {
      const draws = drawsOf(seed);
      const table = grid(draws);
      const total = {
        name: draws.pick([...CAPTIONS, 'Jami']),
        isFirst: draws.below(2),
        holds: draws.pick(['sums', 'means', 'amounts']),
      };
      const down = withTotal(table, total);
      const both = transposed(withTotal(transposed(down), total));
      const [whole, isListed] = [
        draws.pick([down, both, both]),
        draws.pick([undefined, (name) => name !== total.name]),
      ];
      const places = await placesOf(whole, isListed).catch((error) => {
        expect([seed, error.message]).toEqual([seed, expect.stringMatching(/--summary-rows|no amount for/)]);
        refused++;
        return placesOf(whole, isListed, { summaryRows: 'drop' });
      });
      expect([seed, places]).toEqual([seed, [table.rows, table.cols]]);
    }
    expect(refused).toBeLessThan(RUNS / 4);
  });
});
