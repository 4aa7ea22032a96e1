// Seeded transports between clouds of every awkward kind, and their plans worked out pair by pair.
const { Dice, list } = require('./random-problems');

const total = (values) => values.reduce((sum, value) => sum + value, 0);

const SHAPES = {
  even: (dice, dims) => () => list(dims, () => dice.uniform()),
  skewed: (dice, dims) => () => list(dims, () => dice.uniform() ** 2),
  longTailed: (dice, dims) => () => list(dims, () => 0.2 * Math.log(dice.uniform() / dice.uniform())),
  shifted: (dice, dims) => () => list(dims, () => 3 + dice.uniform()),
  repeated: (dice, dims) => () => list(dims, () => dice.integer(0, 4) / 4),
  outliers: (dice, dims) => () => list(dims, () => dice.uniform() * (dice.chance(0.003) ? 300 : 1)),
  clusters: (dice, dims) => () => list(dims, (axis) => dice.uniform(0, 0.5) + (axis ? 0 : dice.pick([0, 4, 100]))),
  curve: (dice, dims) => () => ((t) => list(dims, (axis) => Math.sin(t + axis)))(dice.uniform(0, 5)),
};

const MASSES = {
  equal: () => 1,
  uneven: (dice) => dice.uniform(0.1, 2),
  zeros: (dice) => (dice.chance(0.05) ? 0 : 10 ** dice.uniform(-3, 0)),
  tiny: (dice) => 10 ** -dice.pick([0, 0, 0, 12, 50]),
};

/** `kinds` says what was drawn. `size` is the fewest points on a side. */
function drawClouds(seed, size, dimensions = [1, 2, 2, 2, 3, 6]) {
  const dice = new Dice(seed);
  const [dims, offset, unit] = [dice.pick(dimensions), dice.pick([0, 0, 1e6]), dice.pick([1, 1, 1e3])];
  const shapes = list(2, () => dice.pick(Object.keys(SHAPES)));
  const masses = list(2, () => dice.pick(Object.keys(MASSES)));
  const [sources, sinks] = shapes.map((shape) =>
    list(dice.integer(size, 1.3 * size), SHAPES[shape](dice, dims)).map((point) => point.map((x) => x + offset)),
  );
  const [supply, demand] = [sources, sinks].map((points, side) => {
    const amounts = points.map(() => MASSES[masses[side]](dice));
    const sum = total(amounts);
    return amounts.map((amount) => (unit * amount) / sum);
  });
  const metric = dice.pick(['sqeuclidean', 'sqeuclidean', 'euclidean']);
  const model = dice.pick([
    {},
    {},
    { mass: unit * dice.pick([0.3, 0.9]) },
    { marginPenalty: dice.pick([0.1, 10, [Infinity, 1]]) },
  ]);
  const settings = { metric, epsilon: dice.pick([1, 0.1, 0.01, 0.01, 0.001]), ...model };
  const spec = { points: { supply: sources, demand: sinks }, supply, demand, ...settings };
  return { spec, kinds: JSON.stringify({ seed, dims, shapes, masses, ...settings }) };
}

function costBetween(x, y, metric) {
  let square = 0;
  for (let axis = 0; axis < x.length; axis++) square += (x[axis] - y[axis]) ** 2;
  return metric === 'euclidean' ? Math.sqrt(square) : square;
}

function withStoredCosts({ points, metric, ...rest }) {
  return { ...rest, cost: points.supply.map((x) => points.demand.map((y) => costBetween(x, y, metric))) };
}

/** The sums, cost and images of the whole plan that the potentials give, with no term left out. */
function wholePlan({ points, metric }, { potentials, epsilon }) {
  const { exp } = Math;
  const [sent, received] = [points.supply, points.demand].map((side) => new Float64Array(side.length));
  let cost = 0;
  const image = points.supply.map((x, i) => {
    const moments = x.map(() => 0);
    points.demand.forEach((y, j) => {
      const own = costBetween(x, y, metric);
      const flow = exp((potentials.supply[i] + potentials.demand[j] - own) / epsilon);
      sent[i] += flow;
      received[j] += flow;
      cost += flow * own;
      for (let axis = 0; axis < x.length; axis++) moments[axis] += flow * (y[axis] - x[axis]);
    });
    return moments.map((moment, axis) => x[axis] + moment / sent[i]);
  });
  return { sent, received, cost, image };
}

/** The first way in which a result is not the optimum of the full problem, by the conditions for one. */
function faultOf(spec, result, tolerance) {
  if (result.status !== 'optimal') return result.status;
  const { epsilon, potentials } = result;
  const { sent, received, cost, image } = wholePlan(spec, result);
  // The potentials are rounded when they are returned.
  const highest = Math.max(...[...potentials.supply, ...potentials.demand].map(Math.abs));
  const room = result.residual + 1e-12 + (2e-15 * highest) / epsilon;
  if (result.residual > tolerance) return 'residual';
  for (const [side, sums] of Object.entries({ supply: sent, demand: received })) {
    const penalty = spec.marginPenalty?.[Number(side === 'demand')] ?? spec.marginPenalty ?? Infinity;
    const level = Math.max(...potentials[side]);
    for (const [k, amount] of spec[side].entries()) {
      const wanted = amount && amount * Math.exp((epsilon * Math.log(amount) - potentials[side][k]) / penalty);
      const excess = (sums[k] - wanted) / Math.max(wanted, sums[k], 1e-270);
      const hasRoom = spec.mass !== undefined && potentials[side][k] >= level - epsilon * room;
      if (!(excess <= room && (hasRoom || excess >= -room))) return `${side}[${k}] is off by ${excess}`;
    }
  }
  if (Math.abs(total(sent) / spec.mass - 1) > room) return 'mass';
  if (!(Math.abs(result.cost - cost) <= 10 * (room + tolerance) * cost + 1e-250)) return 'cost';
  const isOff = (point, i) =>
    sent[i] > 1e-250
      ? costBetween(point, image[i], 'euclidean') > 1e3 * (room + tolerance)
      : !point.every(Number.isFinite);
  return result.image.some(isOff) ? `image[${result.image.findIndex(isOff)}]` : undefined;
}

module.exports = { costBetween, drawClouds, faultOf, wholePlan, withStoredCosts };
