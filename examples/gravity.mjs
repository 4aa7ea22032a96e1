// A doubly constrained gravity model: calibrate it to the observed mean trip, then see what a new bridge changes.
import { transport } from 'entropy-lp';

const zones = ['Centre', 'Harbour', 'Hills', 'Airport'];
const minutes = [
  [5, 12, 20, 28],
  [12, 6, 30, 35],
  [20, 30, 8, 18],
  [28, 35, 18, 4],
];
const ends = { supply: [2000, 3500, 4000, 500], demand: [5000, 2500, 1000, 1500] };

// Trips fall off as exp(−minutes / epsilon). The survey says that the mean trip takes 15 minutes.
const today = await transport({ cost: minutes, ...ends, meanCost: 15 });
if (today.status !== 'optimal') throw new Error(today.message);
console.log(`Deterrence: ${(1 / today.epsilon).toFixed(3)} per minute`);

// People's habits stay the same, so the forecast keeps epsilon.
const withBridge = minutes.map((row) => [...row]);
withBridge[1][2] = withBridge[2][1] = 14;
const then = await transport({ cost: withBridge, ...ends, epsilon: today.epsilon });
if (then.status !== 'optimal') throw new Error(then.message);

for (const [title, { plan, cost }] of Object.entries({ Today: today, 'With the bridge': then })) {
  console.log(`${title}: the mean trip takes ${(cost / 10000).toFixed(1)} minutes`);
  const rows = plan.map((trips) => Object.fromEntries(trips.map((count, j) => [zones[j], Math.round(count)])));
  console.table(Object.fromEntries(rows.map((row, i) => [zones[i], row])));
}
