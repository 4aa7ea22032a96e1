const fs = require('node:fs');
const { barycenter, transport } = require('../..');
const { npy } = require('../io/support');
const { cellsOf, expectClose, workspace } = require('../jobs/support');
const { drawMasses } = require('../support/pictures');
const { Dice, list } = require('../support/random-problems');

const { elp, file, read, write } = workspace();

const dice = new Dice(3);
const [shape, masses] = [[2, 3, 4], list(2, () => drawMasses(dice, 24))];
const bytesOf = (values) => Buffer.from(Float64Array.from(values).buffer);
const firstAxisFastest = (values) => list(24, (k) => values[12 * (k % 2) + 4 * ((k >> 1) % 3) + Math.floor(k / 6)]);
const lastNumbers = (name, count) =>
  new Float64Array(Uint8Array.from(fs.readFileSync(file(name)).subarray(-8 * count)).buffer);

beforeAll(() => {
  const fortran = npy('<f8', '2, 3, 4', bytesOf(firstAxisFastest(masses[1])));
  fortran.write('True ', fortran.indexOf('False'));
  write({
    'a.npy': npy('<f8', '2, 3, 4', bytesOf(masses[0])),
    'b.npy': fortran,
    'a.csv': '4,1,0\n1,0,0\n',
    'b.csv': '0,0,2\n0,2,2\n',
    'named.csv': ',w,m,e\n=n,4,1,0\ns,1,0,0\n',
    'turned.csv': ',e,m,w\n=n,2,0,0\ns,2,2,0\n',
    'heavy.csv': '0,0,4\n0,4,4\n',
    'negative.csv': '1,1,1\n1,1,-1\n',
    'counting.csv': '0,1,2\n1,1,1\n',
    'one.csv': 'town,people\nA,3\nB,1\n',
    'two.csv': 'town,people\nA,1\nB,3\n',
    'towns.csv': 'town,x\nA,0\nB,2\n',
    'costs.csv': 'town,P,Q,R\nA,0,1,4\nB,4,1,0\n',
  });
});

test('arrays in either order give the answers of the library', async () => {
  const spec = { grid: { shape, spacing: [1, 2, 0.5] }, epsilon: 2 };
  const flags = 'a.npy b.npy --spacing 1,2,0.5 --epsilon 2';
  expect(elp(`transport --grid ${flags} --out moves.npy --report moves.html`).status).toBe(0);
  expect(read('moves.npy')).toContain('(2, 3, 4, 3)');
  expectClose(
    lastNumbers('moves.npy', 72),
    (await transport({ ...spec, supply: masses[0], demand: masses[1] })).image.data,
  );
  expect(read('moves.html')).toMatch(/>Supply<.*halfway.*>Demand</);
  expect(elp(`barycenter ${flags} --weights 1,3 --out blend.npy --report blend.html`).status).toBe(0);
  expectClose(lastNumbers('blend.npy', 24), (await barycenter({ ...spec, masses, weights: [1, 3] })).mass);
  expect(read('blend.html').match(/crispEdges/g)).toHaveLength(3);
});

test('tables give a row for each cell, and a barycenter in their own layout', async () => {
  const spec = { grid: { shape: [2, 3] }, epsilon: 1 };
  const [supply, demand] = [
    [4, 1, 0, 1, 0, 0],
    [0, 0, 2, 0, 2, 2],
  ];
  const { image } = await transport({ ...spec, supply, demand });
  const [header, , second] = cellsOf(elp('transport --grid a.csv b.csv --epsilon 1').stdout);
  expect(header).toEqual(['axis1', 'axis2', 'mass', 'image_axis1', 'image_axis2']);
  expectClose(second.map(Number), [0, 1, 1, ...image.data.subarray(2, 4)]);
  const [names, ...rows] = cellsOf(elp('barycenter named.csv heavy.csv --reconcile --epsilon 1').stdout);
  expect([names, rows.map((row) => row[0])]).toEqual([
    ['', 'w', 'm', 'e'],
    ["'=n", 's'],
  ]);
  expectClose(
    rows.flatMap((row) => row.slice(1).map(Number)),
    (await barycenter({ ...spec, masses: [supply, demand] })).mass,
  );
});

test('a barycenter lies on points, or on the columns of costs', async () => {
  const spec = {
    masses: [
      [3, 1],
      [1, 3],
    ],
    weights: [1, 2],
    epsilon: 1,
  };
  for (const [flag, support, places] of [
    ['--points towns.csv', { points: [[0], [2]] }, 'AB'],
    [
      '--cost costs.csv',
      {
        cost: [
          [0, 1, 4],
          [4, 1, 0],
        ],
      },
      'PQR',
    ],
  ]) {
    const rows = cellsOf(elp(`barycenter one.csv two.csv --weights 1,2 --epsilon 1 ${flag}`).stdout).slice(
      -places.length,
    );
    expect(rows.map((row) => row[0]).join('')).toBe(places);
    expectClose(
      rows.map((row) => Number(row[1])),
      (await barycenter({ ...spec, ...support })).mass,
    );
  }
});

test.each([
  ['transport --grid a.csv b.npy', /a\.csv is 2 × 3 and b\.npy is 2 × 3 × 4/],
  ['transport --grid a.csv negative.csv', /negative\.csv\[1, 2\]: expected a mass of 0 or more/],
  ['transport --grid a.csv b.csv --spacing 1,2,3', /one for each of the 2 axes/],
  ['transport --grid a.csv b.csv --metric cosine', /--metric goes with two tables of points/],
  ['barycenter a.csv b.csv --spacing 0', /--spacing: expected numbers above 0/],
  ['barycenter a.csv heavy.csv', /sums to 6 and .* sums to 12; use reconcile/],
  ['barycenter a.csv counting.csv', /--header or --no-header/],
  ['barycenter named.csv turned.csv', /the columns of named\.csv and turned\.csv differ/],
])('%s is refused', (line, cause) => {
  expect(elp(`${line} --epsilon 1`)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(cause) });
});
