const fs = require('node:fs');
const { transport } = require('../..');
const { scratchFolder } = require('../io/support');
const { commandIn } = require('./support');

const { folder, at, put } = scratchFolder();
const { elp } = commandIn(folder);
const POINTS = {
  supply: [
    [0, 0],
    [1, 0.5],
    [2, 3],
  ],
  demand: [
    [0, 1],
    [3, 2],
  ],
};
const rowsOf = ({ stdout }) =>
  stdout
    .trim()
    .split('\n')
    .map((line) => line.split(','));
const near = (values) => values.map((value) => expect.closeTo(value, 7));

beforeAll(() => {
  put('from.csv', 'place,x,<y>,mass\n"=A",0,0,1\n007,1,0.50,2\nC,2,3,3\n');
  put('to.csv', 'Mass,<Y>,X\n4,1,0\n2,2,3\n');
  put('bare-from.csv', POINTS.supply.join('\n'));
  put('bare-to.csv', POINTS.demand.join('\n'));
});

test('writes the sources back with their images, draws them, and starts from its own diagnostics', async () => {
  const line = 'transport --points from.csv to.csv --epsilon 2 --metric euclidean --debias --coordinates x,<y>';
  const [header, ...rows] = rowsOf(elp(`${line} --report r.html --diagnostics d.json`));
  const spec = { points: POINTS, supply: [1, 2, 3], demand: [4, 2], epsilon: 2, metric: 'euclidean', debias: true };
  const { image, divergence, objective } = await transport(spec);
  expect([header, rows[1].slice(0, 4)]).toEqual([
    ['place', 'x', '<y>', 'mass', 'image_x', 'image_<y>'],
    ['007', '1', '0.50', '2'],
  ]);
  expect(rows.map((row) => row.slice(4).map(Number))).toEqual(image.map(near));
  expect(JSON.parse(fs.readFileSync(at('d.json')))).toMatchObject({ divergence, objective });
  const report = fs.readFileSync(at('r.html'), 'utf8');
  expect([report.match(/class="move"/g).length, report.includes('<y>')]).toEqual([4, false]);
  expect(elp(`${line} --start d.json`).stderr).toMatch(/Optimal.* after 0 iterations/);
});

test('reads bare numbers as points of equal mass, and adds what each sends if that is open', async () => {
  const rows = rowsOf(elp('transport bare-from.csv bare-to.csv --epsilon 1 --mass 0.5')).slice(-3);
  const { image, diagnostics } = await transport({ points: POINTS, epsilon: 1, mass: 0.5 });
  expect(rows.map((row) => row.slice(2).map(Number))).toEqual(
    image.map((point, k) => near([...point, diagnostics.targets[k].after])),
  );
});

test.each([
  ['x,<y>,z\n1,2,3\n', '', /same columns of coordinates.*bad\.csv has "x", "<y>" and "z".*--coordinates/],
  ['x,<y>\n1,2\n3,\n4,5\n', '--coordinates x,<y>', /bad\.csv.*line 3, column "<y>": expected a coordinate/],
  ['x,<y>,mass\n1,2,-1\n', '--coordinates x,<y>', /bad\.csv.*line 2, column "mass"/],
  ['x,<y>\n1,2\n', '', /any of "x" and "<y>" may be the coordinates.*--coordinates/],
  ['x,<y>\n1,2\n', '--demand size', /no column is called "size"/],
  ['x,<y>\n1,2\n', '--start to.csv', /to\.csv/],
])('refuses the sinks %j with flags %j', (text, flags, message) => {
  put('bad.csv', text);
  expect(elp(`transport from.csv bad.csv --epsilon 1 ${flags}`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});
