// Weights a poll that reached too few young people and too few men.
import { calibrate } from 'entropy-lp';

const poll = [
  { sex: 'F', age: 'young', approves: 1 },
  { sex: 'F', age: 'young', approves: 1 },
  { sex: 'F', age: 'old', approves: 0 },
  { sex: 'F', age: 'old', approves: 1 },
  { sex: 'F', age: 'old', approves: 0 },
  { sex: 'F', age: 'old', approves: 0 },
  { sex: 'M', age: 'young', approves: 1 },
  { sex: 'M', age: 'old', approves: 0 },
  { sex: 'M', age: 'old', approves: 1 },
];

const { status, message, estimates, diagnostics } = await calibrate(poll, {
  margins: { sex: { F: 0.5, M: 0.5 }, age: { young: 0.45, old: 0.55 } },
  bounds: [0.3, 3],
  outcomes: ['approves'],
});
if (status !== 'optimal') throw new Error(message);

console.table(diagnostics.targets);
for (const { value, standardError } of estimates ?? []) {
  console.log(
    `Weighted approval: ${(100 * value).toFixed(1)}%, with a standard error of ${(100 * standardError).toFixed(1)}`,
  );
}
console.log(`Effective sample size: ${diagnostics.effectiveSampleSize.toFixed(1)} of ${poll.length}`);
