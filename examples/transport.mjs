// Ships from three depots to four shops. Two of the roads do not exist.
import { transport } from 'entropy-lp';

const distance = [
  [4, 6, 9, Infinity],
  [7, 3, 4, 8],
  [Infinity, 8, 5, 2],
];

// A large epsilon spreads the loads; a small one nears the cheapest plan.
for (const epsilon of [2, 0.01]) {
  const { status, message, plan, cost } = await transport({
    cost: distance,
    supply: [50, 70, 30],
    demand: [35, 45, 30, 40],
    epsilon,
  });
  if (status !== 'optimal') throw new Error(message);
  console.log(`Epsilon ${epsilon}: cost ${cost.toFixed(1)}`);
  console.table(plan.map((loads) => loads.map((load) => Number(load.toFixed(1)))));
}
