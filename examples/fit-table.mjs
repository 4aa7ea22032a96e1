// Brings last year's trips between three districts up to this year's counts of departures and arrivals.
import { fitTable } from 'entropy-lp';

const districts = ['Centre', 'Harbour', 'Hills'];
const lastYear = [
  [0, 120, 60],
  [200, 0, 40],
  [150, 30, 0],
];

const { status, message, table } = await fitTable({
  shape: [3, 3],
  seed: lastYear.flat(),
  margins: [
    { axes: [0], totals: [210, 260, 230] },
    { axes: [1], totals: [400, 180, 120] },
  ],
  labels: [
    { name: 'from', levels: districts },
    { name: 'to', levels: districts },
  ],
});
if (status !== 'optimal') throw new Error(message);

districts.forEach((district, row) => {
  const trips = Array.from(table.subarray(3 * row, 3 * row + 3), (count) => count.toFixed(1));
  console.log(`From ${district}: ${trips.join(', ')}`);
});
