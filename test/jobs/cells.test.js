// Records with the same levels are solved for as one, and that may change no answer.
const { calibrate } = require('../..');
const { Dice, list } = require('../support/random-problems');
const { expectClose, sum } = require('./support');

/** The result, and the number of variables that the solver had. */
async function logged(data, spec) {
  const write = jest.spyOn(process.stderr, 'write').mockImplementation(() => true);
  try {
    const result = await calibrate(data, spec, { verbose: true, tolerance: 1e-11 });
    return { result, variables: Number(/problem: (\d+) variables/.exec(write.mock.calls.join(''))[1]) };
  } finally {
    write.mockRestore();
  }
}

function draw(seed) {
  const dice = new Dice(seed);
  const count = dice.pick([200, 600, 3000]);
  const data = { id: list(count, (i) => i), base: list(count, () => (dice.chance(0.05) ? 0 : dice.uniform(0.5, 2))) };
  if (dice.chance(0.3)) data.base.fill(1.5);
  const columns = [];
  for (let left = dice.integer(1, 4); left > 0; left--) {
    // A finer copy of the first column multiplies the combinations, but adds few cells.
    const [levels, outer] = [dice.integer(2, 3), dice.chance(0.4) ? columns[0] : undefined];
    columns.push(list(count, (i) => `${outer?.[i] ?? ''}l${dice.integer(1, levels)}`));
  }
  // The true ratios level off, so raking overshoots them where the first levels meet.
  const truth = data.base.map((weight, i) => weight * (columns.some((own) => own[i].endsWith('1')) ? 1.25 : 0.75));
  const [margins, hasGaps] = [{}, dice.chance(0.3)];
  columns.forEach((column, k) => {
    margins[`v${k}`] = {};
    column.forEach((level, i) => (margins[`v${k}`][level] = (margins[`v${k}`][level] ?? 0) + truth[i]));
    data[`v${k}`] = column.map((level) => (hasGaps && k > 0 && dice.chance(0.05) ? null : level));
  });
  data.y = list(count, () => dice.uniform());
  const limits = dice.pick([
    {},
    {},
    { bounds: [0.7, 1.3] },
    { bounds: [0.4, 2.4], boundsOn: 'weight' },
    { slack: 0.01 },
  ]);
  return { data, spec: { margins, baseWeight: 'base', missing: 'exempt', outcomes: ['y'], ...limits } };
}

test('cells give the weights, diagnostics and estimates that single records give', async () => {
  let [merged, held] = [0, 0];
  for (let seed = 0; seed < 120; seed++) {
    const { data, spec } = draw(seed);
    // A cluster for each record keeps them apart.
    const [cells, records] = [await logged(data, spec), await logged(data, { ...spec, cluster: 'id' })];
    expect([seed, cells.result.status, records.variables]).toEqual([seed, records.result.status, data.id.length]);
    if (cells.variables < data.id.length) merged++;
    if (cells.result.status !== 'optimal') continue;
    const [ours, theirs] = [cells.result, records.result];
    expectClose(ours.weights, theirs.weights);
    expect(ours.diagnostics.variables).toEqual(theirs.diagnostics.variables);
    for (const field of ['before', 'after'])
      expectClose(...[ours, theirs].map(({ diagnostics }) => diagnostics.targets.map((target) => target[field])));
    expectClose(ours.estimates[0].value, theirs.estimates[0].value);
    expect(ours.diagnostics.atBounds).toEqual(theirs.diagnostics.atBounds);
    if (ours.diagnostics.atBounds?.high > 0 && cells.variables < data.id.length) held++;
    expectClose(ours.estimates[0].standardError, theirs.estimates[0].standardError, 1e-6);
  }
  expect(merged).toBeGreaterThan(70);
  expect(held).toBeGreaterThan(3);
});

test('margins too many for cells are read as levels, and give what a stored matrix gives', async () => {
  for (const [seed, limits] of [{}, { bounds: [0.7, 1.3] }, { slack: 0.01 }].entries()) {
    const [dice, count] = [new Dice(seed), 30_000];
    const data = { id: list(count, (i) => i), base: list(count, () => (dice.chance(0.05) ? 0 : dice.uniform(0.5, 2))) };
    data.y = list(count, () => dice.uniform());
    const columns = list(12, () => dice.integer(2, 7)).map((levels) => list(count, () => dice.integer(1, levels)));
    const truth = data.base.map((weight, i) => weight * (columns[0][i] === 1 || columns[1][i] === 1 ? 1.25 : 0.75));
    const margins = {};
    columns.forEach((column, k) => {
      [data[`v${k}`], margins[`v${k}`]] = [column, {}];
      column.forEach((level, i) => (margins[`v${k}`][level] = (margins[`v${k}`][level] ?? 0) + truth[i]));
    });
    const spec = { margins, baseWeight: 'base', outcomes: ['y'], ...limits };
    const [levels, stored] = [await logged(data, spec), await logged(data, { ...spec, cluster: 'id' })];
    expect([levels.variables, levels.result.status, stored.result.status]).toEqual([count, 'optimal', 'optimal']);
    expectClose(levels.result.weights, stored.result.weights);
    expectClose(...[levels, stored].map(({ result }) => result.estimates[0].standardError), 1e-6);
    const [first] = levels.result.diagnostics.targets;
    expectClose(first.before, sum(data.base.filter((_, i) => columns[0][i] === 1)));
    expect(levels.result.diagnostics.variables[0].records[0]).toBe(columns[0].filter((level) => level === 1).length);
  }
});

test('a cell of a million equal weights meets its target to the last digits', async () => {
  const data = { v: new Uint8Array(1e6), base: new Float64Array(1e6).fill(0.1) };
  const { weights } = await calibrate(data, { margins: { v: { 0: 3e6 } }, baseWeight: 'base' }, { tolerance: 1e-14 });
  expectClose(weights[0], 3, 1e-14);
});

test.each([1e-305, 1e300])('base weights of %d are shared out without overflow', async (size) => {
  const data = { sex: list(400, (i) => 'FM'[i % 2]), base: list(400, (i) => size * (1 + (i % 3))) };
  const { result, variables } = await logged(data, { margins: { sex: { F: 3e9, M: 2e9 } }, baseWeight: 'base' });
  expect([result.status, variables]).toEqual(['optimal', 2]);
  expectClose([sum(result.weights), result.weights[2] / result.weights[0]], [5e9, 3]);
});

test('levels are told apart however alike they look, and a number is one with its text', async () => {
  const names = [
    'north',
    'south',
    'aXaaaaaaaaaa',
    'aYaaaaaaaaaa',
    'é',
    'ǩ',
    '1',
    '1.0',
    '0',
    '__proto__',
    'NaN',
    'true',
  ];
  const spellings = { 1: [1, '1', 1n], 0: [0, -0, '0'], true: [true, 'true'] };
  for (let seed = 0; seed < 10; seed++) {
    const dice = new Dice(seed);
    const levels = list(20_000, () => dice.pick(names));
    const column = levels.map((name) => dice.pick(Object.hasOwn(spellings, name) ? spellings[name] : [name]));
    const margins = { v: Object.fromEntries(names.map((name, k) => [name, 100 + k])) };
    const data = seed % 2 ? { v: column } : column.map((v) => ({ v }));
    const { weights } = await calibrate(data, { margins });
    const totals = names.map((name) => sum(weights.filter((_, i) => levels[i] === name)));
    expectClose(
      totals,
      list(names.length, (k) => 100 + k),
    );
  }
});
