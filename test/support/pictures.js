// Seeded masses on grids of every awkward kind, and their cells as points.
const { list } = require('./random-problems');

const MASSES = {
  uneven: (dice) => () => dice.uniform(0.1, 2),
  holes: (dice) => () => (dice.chance(0.4) ? 0 : 10 ** dice.uniform(-3, 0)),
  tiny: (dice) => () => 10 ** -dice.pick([0, 0, 0, 12, 50]),
  block: (dice, cells) => {
    const first = dice.integer(0, cells / 2);
    return (cell) => Number(cell >= first && cell < first + cells / 3);
  },
};

const cellsIn = (shape) => shape.reduce((cells, side) => cells * side);

/** They sum to `sum`. */
function drawMasses(dice, cells, sum = 1) {
  const masses = list(cells, MASSES[dice.pick(Object.keys(MASSES))](dice, cells));
  masses[dice.integer(0, cells - 1)] = 1;
  const total = masses.reduce((all, mass) => all + mass);
  return masses.map((mass) => (sum * mass) / total);
}

const placesOf = ({ shape, spacing }) =>
  shape.reduce(
    (outer, side, axis) => outer.flatMap((place) => list(side, (k) => [...place, k * (spacing[axis] ?? spacing)])),
    [[]],
  );

module.exports = { cellsIn, drawMasses, placesOf };
