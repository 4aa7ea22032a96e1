// Estimates the effect of a course on pay, when those who took it are younger than those who did not.
import { balance } from 'entropy-lp';

const people = {
  course: [1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0],
  age: [24, 27, 31, 38, 22, 26, 30, 35, 41, 47, 52, 58],
  town: ['A', 'B', 'A', 'A', 'A', 'B', 'A', 'B', 'A', 'B', 'B', 'A'],
};
// Pay grows with age, and the course adds 200.
const pay = people.age.map((age, i) => 1000 + 30 * age + 200 * people.course[i]);

const { status, message, weights, diagnostics } = await balance(people, {
  treatment: 'course',
  covariates: ['age', 'town'],
});
if (status !== 'optimal') throw new Error(message);

/** @param {(i: number) => number} weightOf */
function payGap(weightOf) {
  const [paid, weight] = [new Float64Array(2), new Float64Array(2)];
  people.course.forEach((group, i) => {
    paid[group] += weightOf(i) * pay[i];
    weight[group] += weightOf(i);
  });
  return paid[1] / weight[1] - paid[0] / weight[0];
}

console.table(diagnostics.standardizedMeanDifferences);
console.log(`Raw difference in pay: ${payGap(() => 1).toFixed(0)}`);
console.log(`After balancing: ${payGap((i) => weights[i]).toFixed(0)}`);
